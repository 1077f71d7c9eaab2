# The published models. The Snakefile reads this file only if the config has a `compare` entry.


localrules:
    draw_comparison,


rule compare_models:
    output:
        **COMPARISON_FILES,
    log:
        "logs/compare/compare_models.log",
    conda:
        CONDA
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        settings=SETTINGS.compare.model_dump_json(),
        files=lambda w: database_hash(SETTINGS.compare.database, SETTINGS.compare.rule),
    script:
        "../scripts/compare_models.py"


rule draw_comparison:
    input:
        record=COMPARISON_FILES["record"],
        averages=lambda w: [file for name in SETTINGS.countries for file in LAYOUT.average(name)],
    output:
        **COMPARISON_FIGURES,
    log:
        "logs/compare/draw_comparison.log",
    conda:
        CONDA
    params:
        countries=lambda w: [
            LAYOUT.description(name, []) for name in SETTINGS.countries if LAYOUT.average(name)
        ],
    script:
        "../scripts/draw_comparison.py"


rule compare:
    input:
        rules.compare_models.output,
        rules.draw_comparison.output,
