# Estimates, bootstrap draws and profiles.

PROFILED = SETTINGS.profiles.specification
KERNELS = ["solver", "search", "scenarios"] if SETTINGS.scenarios else ["solver", "search"]
SAMPLER_KERNELS = ["general", "sampler"] if SETTINGS.average else []
KERNELS += SAMPLER_KERNELS
COMPILED = expand("logs/compiled_{part}.txt", part=KERNELS)


# Nothing waits for this rule: any job compiles what it lacks. But here the cores share the work.
rule compile_kernels:
    output:
        touch("logs/compiled_{part}.txt"),
    log:
        "logs/compile_{part}.log",
    priority: 3
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=30,
    script:
        "../scripts/compile_kernels.py"


rule estimate_parameters:
    input:
        unpack(estimate_inputs),
        **rules.compute_gaps.output,
    output:
        estimates="results/{country}/{specification}/estimates.json",
        optima="results/{country}/{specification}/optima.csv",
    log:
        "logs/{country}/{specification}/estimate.log",
    priority: 2
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        objective=lambda w: SETTINGS.objective(w.country, w.specification).model_dump_json(),
        paper_round=lambda w: SETTINGS.paper_round(w.country),
        share_from_fred=lambda w: specification_of(w).share_from_fred,
        seed=SETTINGS.seed,
        starts=SETTINGS.starts,
        pilots=SETTINGS.bootstrap.pilots,
        model=lambda w: model_hash(specification_of(w).model),
    script:
        "../scripts/estimate_parameters.py"


rule draw_bootstrap:
    input:
        **saved_estimate(),
    output:
        draws="results/{country}/{specification}/shards/{shard}.csv",
    log:
        "logs/{country}/{specification}/bootstrap_{shard}.log",
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10 + SETTINGS.bootstrap.shard * SETTINGS.bootstrap.starts // 20_000,
    params:
        starts=SETTINGS.bootstrap.starts,
    script:
        "../scripts/draw_bootstrap.py"


rule profile_parameter:
    input:
        **saved_estimate(PROFILED),
    output:
        profile="results/{country}/parameter_profile.csv",
    log:
        "logs/{country}/profile_parameter.log",
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        parameter=SETTINGS.profiles.parameter,
        points=SETTINGS.profiles.points,
        starts=SETTINGS.profiles.starts,
    script:
        "../scripts/profile_parameter.py"


rule profile_multiplier:
    input:
        **saved_estimate(PROFILED),
        published=published_estimates,
    output:
        profile="results/{country}/multiplier_profile.csv",
    log:
        "logs/{country}/profile_multiplier.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        grid=SETTINGS.profiles.multiplier.points(),
        starts=SETTINGS.profiles.starts,
    script:
        "../scripts/profile_multiplier.py"


rule find_confidence_set:
    input:
        **saved_estimate(PROFILED),
        profile=rules.profile_multiplier.output.profile,
        published=published_estimates,
    output:
        statistics="results/{country}/rises.csv",
        confidence="results/{country}/confidence_set.json",
    log:
        "logs/{country}/find_confidence_set.log",
    priority: 1
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=10 + SETTINGS.profiles.draws * SETTINGS.bootstrap.starts // 5000,
    params:
        draws=SETTINGS.profiles.draws,
        starts=SETTINGS.bootstrap.starts,
        level=SETTINGS.bootstrap.level,
    script:
        "../scripts/find_confidence_set.py"


rule scan_durations:
    input:
        **saved_estimate(),
    output:
        scan="results/{country}/{specification}/duration_scan.csv",
    log:
        "logs/{country}/{specification}/scan_durations.log",
    conda:
        CONDA
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        durations=lambda w: list(SETTINGS.countries[w.country].duration_scan),
        starts=SETTINGS.profiles.starts,
    script:
        "../scripts/scan_durations.py"
