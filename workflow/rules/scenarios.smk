# Policy scenarios on the average's draws or the posterior's. Read only if the config has `scenarios`.

SCENARIO_FIGURES = [f"results/{{country}}/scenario_{name}" for name in SETTINGS.scenarios]
SAMPLERS = list(filter(None, [SETTINGS.posterior, SETTINGS.average]))


localrules:
    draw_scenarios,


rule run_scenarios:
    input:
        unpack(scenario_draws),
        paths=SETTINGS.spending_files,
    output:
        **{Path(file).stem: f"results/{{country}}/{file}" for file in LAYOUT.scenario_files},
    log:
        "logs/{country}/run_scenarios.log",
    conda:
        CONDA
    resources:
        mem_mb=max(1000, *(x.runs * x.particles // 2 for x in SAMPLERS)),
        runtime=30,
    params:
        scenarios={name: entry.model_dump_json() for name, entry in SETTINGS.scenarios.items()},
        averaged=lambda w: SETTINGS.scenarios_on(w.country) == "average",
        models=lambda w: SETTINGS.scenario_models(w.country),
        for_readers=LAYOUT.for_readers,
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


if SETTINGS.briefs:

    localrules:
        write_brief,

    rule write_brief:
        input:
            **rules.run_scenarios.output,
        output:
            multiext("results/{country}/briefs/{package}", *BRIEF_SUFFIXES),
        log:
            "logs/{country}/brief_{package}.log",
        wildcard_constraints:
            package="|".join(map(re.escape, SETTINGS.scenarios)),
        conda:
            CONDA
        params:
            country=lambda w: LAYOUT.description(w.country, []),
            template=files_hash([PACKAGE / "reporting" / "templates" / "brief.html"]),
        script:
            "../scripts/write_brief.py"


rule scenarios:
    input:
        [
            [*expand(rules.draw_scenarios.output.pdf, country=country), *LAYOUT.briefs(country)]
            for country in SETTINGS.countries
            if SETTINGS.scenarios_on(country)
        ],
