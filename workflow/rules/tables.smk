# Tables for each country and for all, and the report.


localrules:
    write_tables,
    join_tables,
    write_report,


rule write_tables:
    input:
        lambda w: LAYOUT.numbers(w.country),
    output:
        summary="results/{country}/summary.csv",
        scorecard="results/{country}/scorecard.csv",
        parameters="results/{country}/parameters.csv",
        latex="results/{country}/parameters.tex",
    log:
        "logs/{country}/write_tables.log",
    conda:
        CONDA
    params:
        country=lambda w: LAYOUT.description(w.country),
        paper=paper_claims,
    script:
        "../scripts/write_tables.py"


rule join_tables:
    input:
        summary=expand(rules.write_tables.output.summary, country=SETTINGS.countries),
        scorecard=lambda w: expand(rules.write_tables.output.scorecard, country=SETTINGS.countries)
        + LAYOUT.mbc.made(MBC.TABLES["scorecard"]),
    output:
        summary="results/summary.csv",
        scorecard="results/scorecard.csv",
    log:
        "logs/join_tables.log",
    conda:
        CONDA
    script:
        "../scripts/join_tables.py"


rule write_report:
    input:
        lambda w: LAYOUT.everything(),
    output:
        report=REPORT,
    log:
        "logs/write_report.log",
    conda:
        CONDA
    params:
        countries=lambda w: [LAYOUT.report_description(name) for name in SETTINGS.countries],
        figures=lambda w: {country: LAYOUT.figures(country) for country in SETTINGS.countries},
        labels={name: entry.label or "" for name, entry in SETTINGS.specifications.items()},
        with_warnings=lambda w: LAYOUT.with_warnings(),
        warnings=lambda w: run_warnings(),
        uses_fred=lambda w: LAYOUT.uses_fred(),
        mbc=lambda w: LAYOUT.mbc.description(),
        comparison=lambda w: LAYOUT.comparison_description(),
        histories=lambda w: LAYOUT.built_histories(),
        templates=files_hash(sorted((PACKAGE / "reporting" / "templates").glob("*.html"))),
    script:
        "../scripts/write_report.py"
