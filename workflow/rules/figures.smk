# Each figure depends on its own module in elbpeg.reporting.figures, and on no other figure's.


localrules:
    draw_paper_figure,
    draw_country_figure,
    draw_overview,


rule draw_paper_figure:
    input:
        lambda w: LAYOUT.fits(w.country, [w.specification]),
    output:
        pdf="results/{country}/{specification}/{figure}.pdf",
        png="results/{country}/{specification}/{figure}.png",
    log:
        "logs/{country}/{specification}/draw_{figure}.log",
    wildcard_constraints:
        figure="fit|multipliers|endless",
    conda:
        CONDA
    params:
        label=lambda w: LAYOUT.description(w.country)["label"],
        code=figure_hash,
    script:
        "../scripts/draw_paper_figure.py"


rule draw_country_figure:
    input:
        figure_inputs,
    output:
        pdf="results/{country}/{figure}.pdf",
        png="results/{country}/{figure}.png",
    log:
        "logs/{country}/draw_{figure}.log",
    wildcard_constraints:
        figure="|".join(["average", "long_spells", "profile", "realized", *POSTERIOR_FIGURES]),
    conda:
        CONDA
    params:
        country=figure_country,
        options=lambda w: [SETTINGS.profiles.parameter] if w.figure == "profile" else [],
        code=figure_hash,
    script:
        "../scripts/draw_country_figure.py"


rule draw_overview:
    input:
        lambda w: [file for country in SETTINGS.countries for file in LAYOUT.numbers(country)],
    output:
        pdf="results/specifications.pdf",
        png="results/specifications.png",
    log:
        "logs/draw_overview.log",
    conda:
        CONDA
    params:
        countries=descriptions,
    script:
        "../scripts/draw_overview.py"
