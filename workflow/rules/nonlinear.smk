# The fits' twins in levels. The Snakefile reads this file only if the config has a `nonlinear` entry.


rule solve_in_levels:
    input:
        unpack(fits_with_twins),
        survey=SURVEY["survey"],
    output:
        **{Path(file).stem: f"results/{{country}}/{file}" for file in NONLINEAR_FILES},
    log:
        "logs/{country}/solve_in_levels.log",
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=30 + SETTINGS.nonlinear.draws // 20,
    params:
        draws=SETTINGS.nonlinear.draws,
        members=list(SETTINGS.average.members) if SETTINGS.average else [],
        twins=lambda w: [model_hash(twin) for twin in filter(None, map(twin_of, SETTINGS.models))],
    script:
        "../scripts/solve_in_levels.py"


if "nonlinear" not in SETTINGS.countries:

    rule nonlinear:
        input:
            [LAYOUT.nonlinear(country) for country in SETTINGS.countries],
