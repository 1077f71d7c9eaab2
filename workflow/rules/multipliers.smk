# From an estimate and its draws to bands, paths and multipliers.


rule compute_multipliers:
    input:
        **saved_estimate(),
        shards=lambda w: LAYOUT.shards(w.country, [w.specification]),
    output:
        **{
            Path(file).stem: f"results/{{country}}/{{specification}}/{file}"
            for file in OUTCOME_FILES
        },
    log:
        "logs/{country}/{specification}/compute_multipliers.log",
    conda:
        CONDA
    resources:
        mem_mb=lambda w: max(1000, SETTINGS.draws(w.specification) // 10),
        runtime=30,
    params:
        draws=lambda w: SETTINGS.draws(w.specification),
        level=SETTINGS.bootstrap.level,
        longest=SETTINGS.max_duration,
        without_hump=lambda w: SETTINGS.without_hump(w.country, w.specification),
        coverage=measured_coverage(),
    script:
        "../scripts/compute_multipliers.py"
