# The average across models. The Snakefile reads this file only if the config has an `average` entry.

AVERAGE = SETTINGS.average
AVERAGE_WORK = AVERAGE.particles * AVERAGE.moves


localrules:
    tabulate_average_coverage,


rule sample_member:
    input:
        **SURVEY,
    output:
        record=f"{AVERAGE_RUNS}.json",
        draws=f"{AVERAGE_RUNS}.csv",
    log:
        "logs/{country}/average/{member}_{part}-{run}.log",
    wildcard_constraints:
        member="|".join(map(re.escape, AVERAGE.members)),
        part="posterior|sensitivity",
        run=r"\d+",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10 + AVERAGE_WORK // 20_000,
    params:
        assumptions=member_assumptions,
        sampler=AVERAGE.model_dump(include={"particles", "moves"}),
        seed=SETTINGS.seed,
        model=lambda w: model_hash(AVERAGE.members[w.member][0]),
    script:
        "../scripts/sample_member.py"


rule combine_average:
    input:
        **SURVEY,
        runs=lambda w: LAYOUT.average_runs(w.country),
        run_draws=lambda w: LAYOUT.average_runs(w.country, "csv"),
    output:
        **{Path(file).stem: f"results/{{country}}/{file}" for file in AVERAGE_FILES},
    log:
        "logs/{country}/combine_average.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=max(1000, len(AVERAGE.members) * AVERAGE.runs * AVERAGE.particles // 30),
        runtime=30,
    params:
        assumptions=lambda w: average_assumptions(w).model_dump_json(),
        seed=SETTINGS.seed,
    script:
        "../scripts/combine_average.py"


rule simulate_averages:
    input:
        **SURVEY,
    output:
        surveys="results/coverage/{country}/average.{truths}.{shard}.csv",
    log:
        "logs/{country}/average_coverage_{truths}_{shard}.log",
    wildcard_constraints:
        truths="|".join(AVERAGE.coverage.counts),
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10 + SETTINGS.coverage.shard * len(AVERAGE.members) * AVERAGE_WORK // 600_000,
    params:
        assumptions=lambda w: average_assumptions(w).model_dump_json(),
        posterior=one_model_posterior,
        sampler=AVERAGE.model_dump(include={"particles", "moves"}),
        runs=AVERAGE.coverage.runs,
        other_model=lambda w: AVERAGE.coverage.truths[w.truths],
        seed=SETTINGS.seed,
        models=[model_hash(model) for model in SETTINGS.models],
    script:
        "../scripts/simulate_averages.py"


rule tabulate_average_coverage:
    input:
        LAYOUT.average_coverage(),
    output:
        table="results/coverage/average.csv",
    log:
        "logs/tabulate_average_coverage.log",
    conda:
        CONDA
    params:
        surveys={
            model or "members": AVERAGE.coverage.counts[x]
            for x, model in AVERAGE.coverage.truths.items()
        },
        groups=["country", "truths", "estimator", "source"],
    script:
        "../scripts/tabulate_posterior_coverage.py"


if "average" not in SETTINGS.countries:

    rule average:
        input:
            expand("logs/compiled_{part}.txt", part=SAMPLER_KERNELS),
            [LAYOUT.average(country) for country in SETTINGS.countries],
