"""The archive's README, in the order of the Social Science Data Editors' template."""

import math
import platform
import re
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template

from elbpeg.data.settings import EURO_SERIES
from elbpeg.data.sources.fred.series import FRED_NOTICE
from elbpeg.files import read_json
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.layout import COMPARISON_FILES, REPORT, Layout
from elbpeg.pipeline.notices import stored_warnings
from elbpeg.replication.contents import Contents
from elbpeg.replication.tolerances import AGAINST_DERIVED, AGAINST_REBUILT
from elbpeg.reporting import average, posterior, scenarios, words
from elbpeg.reporting.mbc import CAPTION, Mbc
from elbpeg.reporting.report import CAPTIONS, caption, of_scenario
from elbpeg.reporting.results import CountryResults

_LIBRARIES = ("elbpeg", "snakemake", "numpy", "numba", "scipy", "pandas", "matplotlib")
_ORIGINALS = {
    EURO_SERIES["output"]: "Real gross domestic product of the euro area, from Eurostat.",
    EURO_SERIES["prices"]: "Harmonised index of consumer prices of the euro area, from Eurostat.",
}
_TABLES = {
    "summary.csv": "Every specification's multiplier",
    "scorecard.csv": "Scorecard of the paper's claims",
    "parameters.csv": "Parameters with bands",
    "parameters.tex": "Parameters with bands, in LaTeX",
}


def readme(settings: Settings, contents: Contents, raw: list[dict[str, Any]]) -> str:
    layout = Layout(settings)
    countries = [CountryResults(**layout.description(name)) for name in settings.countries]
    libraries = (*_LIBRARIES, "statsmodels") if layout.mbc.wanted else _LIBRARIES
    return _template("README.md.jinja").render(
        headlines=headlines(settings, Path()),
        settings=settings,
        contents=contents,
        countries=countries,
        raw=raw,
        left_out=[file for file in raw if not file["included"]],
        python=platform.python_version(),
        versions={name: version(name) for name in libraries},
        jobs=_jobs(layout),
        megabytes={
            "package": _megabytes(contents.files.values()),
            "left_out": _megabytes(
                x.path for k, x in contents.raw.items() if k not in contents.files
            ),
            "build": _megabytes(map(Path, _built(layout))),
        },
        warnings=stored_warnings(layout.with_warnings()),
        fred_notice=FRED_NOTICE,
        originals=_ORIGINALS,
        exhibits=_exhibits(layout, countries),
        against_rebuilt=AGAINST_REBUILT,
        against_derived=AGAINST_DERIVED,
        words=words,
        scenarios=scenarios,
        mbc=Mbc() if layout.mbc.wanted else None,
    )


def headlines(settings: Settings, root: Path) -> str:
    """The README's lines on the results that are under `root`."""
    layout = Layout(settings)
    return _template("headlines.md.jinja").render(
        countries=[CountryResults(**layout.description(x), root=root) for x in settings.countries],
        words=words,
        average=average,
        posterior=posterior,
        scenarios=scenarios,
        mbc=Mbc(root=root) if layout.mbc.wanted else None,
    )


def _template(name: str) -> Template:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), undefined=StrictUndefined
    )
    environment.trim_blocks = environment.lstrip_blocks = environment.keep_trailing_newline = True
    environment.filters["text"] = _as_text
    return environment.get_template(name)


def _as_text(value: object) -> str:
    """Text that Markdown shows as it is."""
    return re.sub(r"([\\`*\[\]<>|#&~]|\b_|_\b)", r"\\\1", " ".join(str(value).split()))


def _built(layout: Layout) -> set[str]:
    files = {*layout.everything(), REPORT}
    for name in layout.settings.countries:
        files.update(layout.data(name), layout.shards(name))
        files.update(layout.runs(name))
    return files


def _megabytes(files: Iterable[Path]) -> int:
    return math.ceil(sum(file.stat().st_size for file in files if file.is_file()) / 1e6)


def _jobs(layout: Layout) -> list[dict[str, Any]]:
    """What each job of this build cost when it last ran."""
    outputs = _built(layout)
    records = (read_json(path) for path in sorted(Path("logs").rglob("[!.]*.json")))
    return [record for record in records if record.get("output") in outputs]


def _exhibits(layout: Layout, countries: list[CountryResults]) -> list[tuple[str, str, str]]:
    """Each figure and table: its title, its file and its rule."""
    rows = []
    for country in countries:
        paper = layout.settings.countries[country.name].paper
        numbers: dict[Any, int] = {}
        if paper and not country.fits[0].estimate.other_round:
            numbers = paper.figures
        for stem in layout.figures(country.name):
            kind, own = Path(stem).name, Path(stem).parent != country.folder
            title = f"{country.label}: {caption(stem)}"
            if kind in numbers:
                title = f"Figure {numbers[kind]} of the paper. {title}"
            rule = "draw_paper_figure" if own else "draw_country_figure"
            rows.append((title, f"{stem}.pdf", "draw_scenarios" if of_scenario(stem) else rule))
        if country.averaged:
            file = f"results/{country.name}/average_members.csv"
            rows.append((f"{country.label}: The members of our average", file, "combine_average"))
        for file in layout.nonlinear(country.name)[:1]:
            rows.append((f"{country.label}: The multiplier in levels", file, "solve_in_levels"))
        if country.scenarios:
            file = f"results/{country.name}/scenarios.json"
            rows.append((f"{country.label}: What each package does", file, "run_scenarios"))
        for name in country.briefs:
            file = f"results/{country.name}/briefs/{name}.pdf"
            rows.append((f"{country.label}: The brief on {name}", file, "write_brief"))
        for file, title in _TABLES.items():
            rows.append(
                (f"{country.label}: {title}", f"results/{country.name}/{file}", "write_tables")
            )
    if any(country.sampled for country in countries):
        rows.append(("Our posteriors", "results/posterior.csv", "tabulate_posteriors"))
    if layout.mbc.wanted:
        rows.append((CAPTION, "results/mbc/responses.pdf", "draw_mbc_figure"))
        rows.append((f"{CAPTION}, in LaTeX", "results/mbc/responses.tex", "write_mbc_tables"))
    for file in layout.comparison():
        if file.endswith(".pdf"):
            rows.append((CAPTIONS[Path(file).stem], file, "draw_comparison"))
        elif file == COMPARISON_FILES["table"]:
            rows.append(("The published models' responses", file, "compare_models"))
    rows.append((CAPTIONS["specifications"], "results/specifications.pdf", "draw_overview"))
    for file in ("summary.csv", "scorecard.csv"):
        rows.append((f"All countries: {_TABLES[file]}", f"results/{file}", "join_tables"))
    return [*rows, ("The report", REPORT, "write_report")]
