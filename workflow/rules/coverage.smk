# The optional study of how often bands and confidence sets hold the truth.


localrules:
    tabulate_coverage,


rule simulate_surveys:
    input:
        **saved_estimate(),
    output:
        surveys="results/coverage/{country}/{specification}/{shard}.csv",
    log:
        "logs/{country}/{specification}/coverage_{shard}.log",
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10 + SETTINGS.coverage.shard * (200 + SETTINGS.coverage.draws) // 300,
    params:
        draws=SETTINGS.coverage.draws,
        starts=SETTINGS.bootstrap.starts,
        level=SETTINGS.bootstrap.level,
        test=lambda w: w.specification == PROFILED,
    script:
        "../scripts/simulate_surveys.py"


rule tabulate_coverage:
    input:
        LAYOUT.coverage(),
    output:
        table="results/coverage/coverage.csv",
    log:
        "logs/tabulate_coverage.log",
    conda:
        CONDA
    params:
        surveys=SETTINGS.coverage.surveys,
        level=SETTINGS.bootstrap.level,
    script:
        "../scripts/tabulate_coverage.py"


rule coverage:
    input:
        rules.tabulate_coverage.output if LAYOUT.coverage() else [],
        "results/coverage/posterior.csv" if LAYOUT.posterior_coverage() else [],
        "results/coverage/average.csv" if LAYOUT.average_coverage() else [],
