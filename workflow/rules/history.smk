# The multiplier round by round. The Snakefile reads this file only if the config has a `history`.

HISTORY_ROUND = "results/{country}/history/rounds/{survey}.json"
HISTORY_WORK = len(SETTINGS.history.members) * SETTINGS.history.runs * SETTINGS.history.particles


localrules:
    join_rounds,
    draw_history,


rule fit_round:
    input:
        receipt=RECEIPT.format(country="{country}", purpose="history"),
    output:
        record=HISTORY_ROUND,
    log:
        "logs/{country}/history/{survey}.log",
    wildcard_constraints:
        survey=r"\d{4}Q[1-4]",
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10 + HISTORY_WORK // 500,
    params:
        data=round_settings,
        assumptions=SETTINGS.history.assumptions.model_dump_json(),
        sampler=SETTINGS.history.model_dump(include={"runs", "particles", "moves"}),
        seed=SETTINGS.seed,
        models=lambda w: [model_hash(model) for model in SETTINGS.history.models],
    script:
        "../scripts/fit_round.py"


rule join_rounds:
    input:
        rounds=lambda w: expand(
            HISTORY_ROUND, country=w.country, survey=SETTINGS.history_rounds(w.country)
        ),
    output:
        record="results/{country}/history/history.json",
        table="results/{country}/history/history.csv",
    log:
        "logs/{country}/history/join_rounds.log",
    conda:
        CONDA
    params:
        data=lambda w: next(iter(SETTINGS.history_rounds(w.country).values())).model_dump_json(),
        assumptions=SETTINGS.history.assumptions.model_dump_json(),
    script:
        "../scripts/join_rounds.py"


rule draw_history:
    input:
        record=rules.join_rounds.output.record,
    output:
        pdf="results/{country}/history/history.pdf",
        png="results/{country}/history/history.png",
    log:
        "logs/{country}/history/draw_history.log",
    conda:
        CONDA
    params:
        label=lambda w: SETTINGS.countries[w.country].label or w.country,
    script:
        "../scripts/draw_history.py"


if "history" not in SETTINGS.countries:

    rule history:
        input:
            expand("logs/compiled_{part}.txt", part=["general", "sampler"]),
            LAYOUT.histories(),
