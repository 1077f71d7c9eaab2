# The posterior. The Snakefile reads this file only if the config has a `posterior` entry.

POSTERIOR = SETTINGS.posterior
SAMPLED = [country for country in SETTINGS.countries if SETTINGS.assumptions(country)]


localrules:
    tabulate_posteriors,
    tabulate_posterior_coverage,


rule sample_posterior:
    input:
        **SURVEY,
    output:
        record="results/{country}/posterior_runs/{part}-{run}.json",
        draws="results/{country}/posterior_runs/{part}-{run}.csv",
    log:
        "logs/{country}/sample_{part}-{run}.log",
    wildcard_constraints:
        part="posterior|sensitivity",
        run=r"\d+",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10 + POSTERIOR.particles * POSTERIOR.moves // 100_000,
    params:
        assumptions=posterior_assumptions,
        sampler=POSTERIOR.model_dump(include={"particles", "moves"}),
        sensitivity=lambda w: POSTERIOR.sensitivity.model_dump() if w.part == "sensitivity" else {},
        seed=SETTINGS.seed,
        model=model_hash(POSTERIOR.model),
    script:
        "../scripts/sample_posterior.py"


rule combine_posterior:
    input:
        **SURVEY,
        runs=lambda w: LAYOUT.posterior_runs(w.country),
        run_draws=lambda w: LAYOUT.posterior_runs(w.country, "csv"),
    output:
        **{Path(file).stem: f"results/{{country}}/{file}" for file in POSTERIOR_FILES},
    log:
        "logs/{country}/combine_posterior.log",
    conda:
        CONDA
    resources:
        mem_mb=max(1000, POSTERIOR.runs * POSTERIOR.particles // 10),
        runtime=30,
    params:
        assumptions=posterior_assumptions,
        sensitivity=POSTERIOR.sensitivity.model_dump(),
        seed=SETTINGS.seed,
        longest=POSTERIOR.max_duration,
    script:
        "../scripts/combine_posterior.py"


rule tabulate_posteriors:
    input:
        lambda w: [file for country in SAMPLED for file in LAYOUT.numbers(country)],
    output:
        table="results/posterior.csv",
    log:
        "logs/tabulate_posteriors.log",
    conda:
        CONDA
    params:
        countries=lambda w: [LAYOUT.description(country) for country in SAMPLED],
    script:
        "../scripts/tabulate_posteriors.py"


rule simulate_posteriors:
    input:
        **SURVEY,
        posterior=lambda w: LAYOUT.posterior(w.country) if w.truths == "posterior" else [],
    output:
        surveys="results/coverage/{country}/posterior.{truths}.{shard}.csv",
    log:
        "logs/{country}/posterior_coverage_{truths}_{shard}.log",
    wildcard_constraints:
        truths="prior|posterior|other_model",
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10 + SETTINGS.coverage.shard * POSTERIOR.particles * POSTERIOR.moves // 300_000,
    params:
        assumptions=posterior_assumptions,
        sampler=POSTERIOR.model_dump(include={"particles", "moves"}),
        runs=POSTERIOR.coverage.runs,
        other_model=POSTERIOR.coverage.other_model,
        seed=SETTINGS.seed,
        starts=SETTINGS.starts,
        models=[model_hash(model) for model in POSTERIOR.models],
    script:
        "../scripts/simulate_posteriors.py"


rule tabulate_posterior_coverage:
    input:
        LAYOUT.posterior_coverage(),
    output:
        table="results/coverage/posterior.csv",
    log:
        "logs/tabulate_posterior_coverage.log",
    conda:
        CONDA
    params:
        surveys=POSTERIOR.coverage.counts,
        groups=["country", "truths", "source"],
    script:
        "../scripts/tabulate_posterior_coverage.py"


rule posterior:
    input:
        [LAYOUT.posterior(country) for country in SAMPLED],
