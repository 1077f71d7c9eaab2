# Policy scenarios on the posterior's draws. Read only if the config has `scenarios` and `posterior`.

SCENARIO_FIGURES = [f"results/{{country}}/scenario_{name}" for name in SETTINGS.scenarios]


localrules:
    draw_scenarios,


rule run_scenarios:
    input:
        posterior="results/{country}/posterior.json",
        draws="results/{country}/posterior_draws.csv",
        runs=lambda w: LAYOUT.posterior_runs(w.country, "csv"),
        paths=SETTINGS.spending_files,
    output:
        **{Path(file).stem: f"results/{{country}}/{file}" for file in SCENARIO_FILES},
    log:
        "logs/{country}/run_scenarios.log",
    conda:
        CONDA
    resources:
        mem_mb=max(1000, POSTERIOR.runs * POSTERIOR.particles // 2),
        runtime=30,
    params:
        scenarios={name: entry.model_dump_json() for name, entry in SETTINGS.scenarios.items()},
        model=POSTERIOR.model,
    script:
        "../scripts/run_scenarios.py"


rule draw_scenarios:
    input:
        **rules.run_scenarios.output,
    output:
        pdf=[f"{stem}.pdf" for stem in SCENARIO_FIGURES],
        png=[f"{stem}.png" for stem in SCENARIO_FIGURES],
    log:
        "logs/{country}/draw_scenarios.log",
    conda:
        CONDA
    params:
        country=lambda w: LAYOUT.description(w.country, []),
        names=list(SETTINGS.scenarios),
    script:
        "../scripts/draw_scenarios.py"


rule scenarios:
    input:
        [expand(rules.draw_scenarios.output.pdf, country=country) for country in SAMPLED],
