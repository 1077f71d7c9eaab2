"""Which files a build consists of."""

import math
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from elbpeg.data.raw.catalog import RawFile, history_files, raw_files, realized_files, share_files
from elbpeg.files import file_hash
from elbpeg.inference.average.settings import variant_runs
from elbpeg.inference.scenarios.settings import READERS_TABLES, SCENARIO_TABLES
from elbpeg.language.model_file.files import twin_named
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.stages.mbc import NUMBERS, MbcLayout

SURVEY_FILES = ("expectations.csv", "panel.csv", "survey.json")
OUTCOME_FILES = ("draws.csv", "parameters.csv", "paths.csv", "multipliers.csv", "outcomes.json")
TABLE_FILES = ("summary.csv", "scorecard.csv", "parameters.csv", "parameters.tex")
POSTERIOR_FILES = (
    *("posterior.json", "posterior_draws.csv", "prior_draws.csv"),
    *("posterior_paths.csv", "posterior_multipliers.csv"),
)
AVERAGE_FILES = (
    "average.json",
    "average_members.csv",
    "average_draws.csv",
    "average_exit_draws.csv",
)
AVERAGE_RUNS = "results/{country}/average_runs/{member}/posterior_runs/{part}-{run}"
NONLINEAR_FILES = ("nonlinear.json", "nonlinear_draws.csv")
POSTERIOR_FIGURES = ("posterior", "posterior_parameters", "posterior_fit")
BRIEF_SUFFIXES = (".html", ".pdf", ".png", ".csv", ".xlsx")
OVERALL_FILES = ("summary.csv", "scorecard.csv", "specifications.pdf", "specifications.png")
COMPARISON_FILES = {
    "record": "results/compare/comparison.json",
    **{x: f"results/compare/comparison_{x}.csv" for x in ("models", "summary")},
    "table": "results/compare/comparison.csv",
}
COMPARISON_FIGURES = {
    f"{name}_{suffix}": f"results/compare/comparison_{name}.{suffix}"
    for name in ("models", "durations")
    for suffix in ("pdf", "png")
}
REPORT = "results/report.html"
COVERAGE = "results/coverage/coverage.csv"
ARCHIVE = "results/archive/elbpeg-replication.zip"

twin_of = cache(twin_named)


def shards(count: int, size: int) -> list[str]:
    """Ranges of whole shards, so that a higher count keeps every shard already computed."""
    return [f"{first}-{first + size - 1}" for first in range(0, count, size)]


@dataclass(frozen=True)
class Layout:
    """`failed` has the cause for each file that this run cannot make. The lists leave those out."""

    settings: Settings
    failed: dict[str, str] = field(default_factory=dict)

    @property
    def mbc(self) -> MbcLayout:
        return MbcLayout(self.settings, self.failed)

    def specifications(self, country: str) -> list[str]:
        names = self.settings.specifications_of(country)
        return [name for name in names if not self._cause(self.fits(country, [name]))]

    def failures(self, country: str) -> dict[str, dict[str, str]]:
        """The cause of each failure: of the specifications, and of the country's other results."""
        whole, names = Layout(self.settings), self.settings.specifications_of(country)
        fits = {name: self._cause(self.fits(country, [name])) for name in names}
        parts = {"forecasts": whole.data(country)[:1], "posterior": whole.posterior(country)}
        parts |= {"average": whole.average(country), "solution in levels": whole.nonlinear(country)}
        parts |= {"scenarios": whole.scenarios(country), "confidence set": whole.profiles(country)}
        parts |= {f"duration scan of {x}": whole.scans(country, [x]) for x in names if not fits[x]}
        parts |= {
            f"brief {x}": whole.briefs(country, [x])
            for x in self.settings.scenarios
            if self.scenarios(country)
        }
        figures = {stem.split("/", 2)[2]: [f"{stem}.pdf"] for stem in whole.figures(country)}
        others = {part: self._cause(files) for part, files in parts.items()}
        causes = {*fits.values(), *others.values()}
        for name, files in figures.items():
            if (cause := self._cause(files) or self._outcomes_cause(country, name)) not in causes:
                others[f"figure {name}"] = cause
        return {
            "failed": {name: cause for name, cause in fits.items() if cause},
            "failed_parts": {part: cause for part, cause in others.items() if cause},
        }

    def _cause(self, files: list[str]) -> str:
        return next((self.failed[file] for file in files if file in self.failed), "")

    def _unless_failed(self, files: list[str]) -> list[str]:
        return [] if self._cause(files) else files

    def _outcomes_cause(self, country: str, figure: str) -> str:
        return self._cause(self.data(country)) if figure == "realized" else ""

    def description(self, country: str, names: list[str] | None = None) -> dict[str, Any]:
        """What tables and figures need to know to find a country's results, or those of `names`."""
        failures = self.failures(country) if names is None and self.failed else {}
        briefs = [x for x in self.settings.scenarios if names is None and self.briefs(country, [x])]
        names = self.specifications(country) if names is None else names
        return {
            "name": country,
            "label": self.settings.countries[country].label or country,
            "specifications": names,
            "profiled": self.settings.profiled(country) in names and bool(self.profiles(country)),
            "scanned": [name for name in names if self.scans(country, [name])],
            "sampled": bool(self.posterior(country)),
            "with_scenarios": bool(self.scenarios(country)),
            **({"averaged": True} if self.average(country) else {}),
            **({"briefs": briefs} if briefs else {}),
            **failures,
        }

    def report_description(self, country: str) -> dict[str, Any]:
        """And what the report alone says of it."""
        entry = self.settings.countries[country]
        return self.description(country) | {
            "in_levels": bool(self.nonlinear(country)),
            "survey_name": entry.survey_name or "",
            "survey_date": entry.data.survey or "",
            "paper_figures": entry.paper.figures if entry.paper else {},
        }

    def fits(self, country: str, names: list[str] | None = None) -> list[str]:
        """What each specification leaves behind."""
        return [
            f"results/{country}/{name}/{file}"
            for name in (self.specifications(country) if names is None else names)
            for file in ("estimates.json", *OUTCOME_FILES)
        ]

    def shards(self, country: str, names: list[str] | None = None) -> list[str]:
        return [
            f"results/{country}/{name}/shards/{shard}.csv"
            for name in (self.specifications(country) if names is None else names)
            for shard in shards(self.settings.draws(name), self.settings.bootstrap.shard)
        ]

    def profiles(self, country: str) -> list[str]:
        if self.settings.profiled(country) not in self.specifications(country):
            return []
        files = ["multiplier_profile.csv", "rises.csv", "confidence_set.json"]
        files += ["parameter_profile.csv"] if self.settings.profiles.parameter else []
        return self._unless_failed([f"results/{country}/{file}" for file in files])

    def scans(self, country: str, names: list[str] | None = None) -> list[str]:
        names = self.specifications(country) if names is None else names
        scanned = (name for name in self.settings.scanned(country) if name in names)
        files = (f"results/{country}/{name}/duration_scan.csv" for name in scanned)
        return [file for file in files if file not in self.failed]

    def posterior(self, country: str) -> list[str]:
        files = POSTERIOR_FILES if self.settings.assumptions(country) else ()
        return self._unless_failed([f"results/{country}/{file}" for file in files])

    def average(self, country: str) -> list[str]:
        files = AVERAGE_FILES if self.settings.averaged(country) else ()
        return self._unless_failed([f"results/{country}/{file}" for file in files])

    def average_runs(self, country: str, suffix: str = "json", first: bool = False) -> list[str]:
        """Each member's independent runs, with its variants'; or the `first` member's own."""
        entry, assumptions = self.settings.average, self.settings.averaged(country)
        if not (entry and assumptions):
            return []
        counts = {"posterior": entry.runs, "sensitivity": 0 if first else variant_runs(entry)}
        return [
            f"{AVERAGE_RUNS.format(country=country, member=member, part=part, run=run)}.{suffix}"
            for member in list(assumptions.members)[: 1 if first else None]
            for part, count in counts.items()
            for run in range(count)
        ]

    def with_twins(self, country: str) -> dict[str, list[str]]:
        """The files of the fits whose model names a twin in levels."""
        settings, names = self.settings, self.specifications(country)
        entry, members = settings.posterior, settings.average.members if settings.average else {}
        twinned = [name for name in names if twin_of(settings.specifications[name].model)]
        folders = [
            f"/{name}/posterior_runs/posterior-" for name, x in members.items() if twin_of(x[0])
        ]
        runs = self.average_runs(country, "csv") if self.average(country) else []
        runs = [run for run in runs if any(folder in run for folder in folders)]
        return {
            "estimates": [self.fits(country, [name])[0] for name in twinned],
            "posterior": self.posterior(country)[:2] if entry and twin_of(entry.model) else [],
            "average": self.average(country)[:1] if runs else [],
            "runs": runs,
        }

    def nonlinear(self, country: str) -> list[str]:
        wanted = self.settings.nonlinear and any(self.with_twins(country).values())
        return self._unless_failed([f"results/{country}/{x}" for x in NONLINEAR_FILES if wanted])

    def runs(self, country: str) -> list[str]:
        """Both files of each of the sampler's runs."""
        stages = self.posterior_runs, self.average_runs
        return [file for stage in stages for x in ("json", "csv") for file in stage(country, x)]

    @property
    def for_readers(self) -> bool:
        """Whether the scenarios have tables in a policy reader's units too."""
        average = self.settings.average
        return self.settings.briefs or bool(average and average.scenarios)

    @property
    def scenario_files(self) -> list[str]:
        tables = (*SCENARIO_TABLES, *(READERS_TABLES if self.for_readers else ()))
        return ["scenarios.json", *(f"scenario_{table}.csv" for table in tables)]

    def scenarios(self, country: str) -> list[str]:
        stage = self.settings.scenarios_on(country)
        files = self.scenario_files if stage and getattr(self, stage)(country) else []
        return self._unless_failed([f"results/{country}/{file}" for file in files])

    def briefs(self, country: str, names: list[str] | None = None) -> list[str]:
        wanted = self.settings.scenarios if names is None else names
        each = (
            [f"results/{country}/briefs/{name}{suffix}" for suffix in BRIEF_SUFFIXES]
            for name in (wanted if self.settings.briefs and self.scenarios(country) else ())
        )
        return [file for files in each for file in self._unless_failed(files)]

    def posterior_runs(
        self, country: str, suffix: str = "json", variants: bool = True
    ) -> list[str]:
        """The independent runs of the posterior, and of its variants."""
        entry, assumptions = self.settings.posterior, self.settings.assumptions(country)
        if not (entry and assumptions):
            return []
        varied = variants and entry.sensitivity.variants(assumptions)
        parts = ["posterior", "sensitivity"] if varied else ["posterior"]
        return [
            f"results/{country}/posterior_runs/{part}-{run}.{suffix}"
            for part in parts
            for run in range(entry.runs)
        ]

    def drawn(self, country: str) -> list[str]:
        """The specifications that get the paper's figures."""
        names = self.specifications(country)
        return [name for name in names if self.settings.specifications[name].figures]

    def featured(self, country: str) -> list[str]:
        """The specifications in the figure of long spells."""
        names, chosen = self.specifications(country), self.drawn(country)
        return [
            name for name in names if name in (*chosen, self.settings.profiled(country))
        ] or names

    def figures(self, country: str) -> list[str]:
        """Each figure's path without its suffix."""
        settings, entry = self.settings, self.settings.countries[country]
        kinds = list(entry.paper.figures) if entry.paper and entry.paper.figures else None
        names = ["average"] if self.average(country) else []
        names += POSTERIOR_FIGURES if self.posterior(country) else []
        names += [f"scenario_{name}" for name in settings.scenarios if self.scenarios(country)]
        names += [
            f"{name}/{kind}"
            for name in self.drawn(country)
            for kind in kinds or ("fit", "multipliers", "endless")
        ]
        others = {
            "long_spells": self.specifications(country),
            "profile": self.profiles(country),
            "realized": self._at_hand(realized_files(entry.data, settings.downloads)),
        }
        names += [name for name, possible in others.items() if possible]
        stems = (f"results/{country}/{x}" for x in names if not self._outcomes_cause(country, x))
        return [stem for stem in stems if f"{stem}.pdf" not in self.failed]

    def share_files(self) -> list[RawFile]:
        """Those of the consumption share, if any specification takes it from FRED."""
        share, downloads = self.settings.consumption_share, self.settings.downloads
        return share_files(share, downloads) if self.settings.uses_share else []

    def raw_files(self) -> list[RawFile]:
        """Those of all countries, whether or not they are there."""
        countries, downloads = self.settings.countries.values(), self.settings.downloads
        return [file for country in countries for file in raw_files(country.data, downloads)]

    def uses_fred(self) -> bool:
        files = self.share_files() + self.raw_files()
        return self.mbc.wanted or self._at_hand([file for file in files if file.kind == "fred"])

    def _at_hand(self, files: list[RawFile]) -> bool:
        source = self.settings.source
        return source != "published" and any(
            source == "download" or x.path.is_file() for x in files
        )

    def data(self, country: str) -> list[str]:
        return [f"data_processed/{country}/{file}" for file in (*SURVEY_FILES, "realized.csv")]

    def numbers(self, country: str) -> list[str]:
        """All that the country's tables are made from."""
        survey = self._unless_failed([f"data_processed/{country}/survey.json"])
        estimates = [*self.fits(country), *self.profiles(country), *self.scans(country)]
        return [*survey, *estimates, *self.posterior(country)]

    def with_warnings(self) -> dict[str, list[str]]:
        """Each country's files that can hold warnings about their input."""
        kinds = ("/survey.json", "/estimates.json", "/posterior.json")
        return {"mbc": self.mbc.made(NUMBERS["record"])} | {
            country: [file for file in self.numbers(country) if file.endswith(kinds)]
            + self.scenarios(country)[:1]
            + self.average(country)[:1]
            + self.nonlinear(country)[:1]
            for country in self.settings.countries
        }

    def country(self, country: str) -> list[str]:
        tables = [f"results/{country}/{file}" for file in TABLE_FILES]
        images = [f"{stem}.{suffix}" for stem in self.figures(country) for suffix in ("pdf", "png")]
        results = [*self.numbers(country), *self.average(country), *self.scenarios(country)]
        return [*results, *self.nonlinear(country), *tables, *images, *self.briefs(country)]

    def comparison(self) -> list[str]:
        parts = (COMPARISON_FILES, COMPARISON_FIGURES) if self.settings.compare else ()
        return [file for part in parts for file in self._unless_failed([*part.values()])]

    def comparison_description(self) -> dict[str, Any] | None:
        """What the report needs to know; None if the config has no comparison."""
        if not self.settings.compare:
            return None
        made = self.comparison()
        return {
            "file": next((file for file in made if file.endswith(".json")), None),
            "figures": [file.removesuffix(".pdf") for file in made if file.endswith(".pdf")],
            "failure": self._cause(Layout(self.settings).comparison()),
        }

    def histories(self) -> list[str]:
        """What the target `history` ends in."""
        return [
            f"results/{country}/history/history.{suffix}"
            for country in self.settings.countries
            if self.settings.history_rounds(country)
            for suffix in ("json", "csv", "pdf", "png")
        ]

    def built_histories(self) -> list[dict[str, Any]]:
        """Those on disk, with their files' hashes. The report shows them, but asks for none."""
        built = []
        for country, entry in self.settings.countries.items():
            stem = f"results/{country}/history/history"
            hashes = [file_hash(Path(f"{stem}.{suffix}")) for suffix in ("json", "png")]
            if all(hashes) and f"{stem}.json" in self.histories():
                rounds = self.settings.history_rounds(country).values()
                kinds = {file.kind for file in history_files(rounds, self.settings.downloads)}
                own = {"label": entry.label or country, "uses_fred": "fred" in kinds}
                built.append(own | {"stem": stem, "sha256": hashes})
        return built

    def everything(self) -> list[str]:
        """All that comes before the report."""
        files = [file for country in self.settings.countries for file in self.country(country)]
        if any(map(self.settings.assumptions, self.settings.countries)):
            files.append("results/posterior.csv")
        files += self.comparison()
        return files + self.mbc.results() + [f"results/{file}" for file in OVERALL_FILES]

    def results(self) -> list[str]:
        """What all the targets together end in."""
        studies = ["coverage.csv", "posterior.csv"] if self.settings.posterior else ["coverage.csv"]
        studies += ["average.csv"] if self.settings.average else []
        others = [REPORT, ARCHIVE, *(f"results/coverage/{x}" for x in studies)]
        return [*self.everything(), *others, *self.first_answers().values()]

    def first_answers(self) -> dict[str, str]:
        """What the target `quick` may have left for each country."""
        return {country: f"results/{country}/quick.json" for country in self.settings.countries}

    def job_counts(self) -> dict[str, tuple[int, str]]:
        """The jobs of each stage that can have many, and how to have fewer. Lists none of them."""
        settings, study, entry = self.settings, self.settings.coverage, self.settings.posterior
        names = [name for country in settings.countries for name in self.specifications(country)]
        surveys = [study.surveys for name in names if name in study.specifications]
        sampled = [country for country in settings.countries if self.posterior(country)]
        surveys += [count for _ in sampled if entry for count in entry.coverage.counts.values()]
        surveys += [count for _, _, count in self._average_studies()]
        draws = sum(math.ceil(settings.draws(name) / settings.bootstrap.shard) for name in names)
        return {
            "the bootstrap": (draws, "Raise bootstrap.shard, the draws in each, or draw fewer."),
            "the coverage study": (
                sum(math.ceil(count / study.shard) for count in surveys),
                "Raise coverage.shard, the surveys in each, or simulate fewer.",
            ),
            "the posterior": (
                sum(len(self.posterior_runs(country)) for country in sampled),
                "Lower posterior.runs.",
            ),
            "the average": (
                sum(len(self.average_runs(country)) for country in settings.countries),
                "Lower average.runs, or name fewer models.",
            ),
        }

    def coverage(self) -> list[str]:
        study = self.settings.coverage
        return [
            f"results/coverage/{country}/{name}/{shard}.csv"
            for country in self.settings.countries
            for name in self.settings.specifications_of(country)
            if name in study.specifications
            for shard in shards(study.surveys, study.shard)
        ]

    def posterior_coverage(self) -> list[str]:
        entry, size = self.settings.posterior, self.settings.coverage.shard
        return [
            f"results/coverage/{country}/posterior.{truths}.{shard}.csv"
            for country in self.settings.countries
            if entry and self.settings.assumptions(country)
            for truths, count in entry.coverage.counts.items()
            for shard in shards(count, size)
        ]

    def _average_studies(self) -> list[tuple[str, str, int]]:
        """Each country, each source of its truths, and how many surveys they get."""
        if not (entry := self.settings.average):
            return []
        study = entry.coverage
        return [
            (country, truths, count)
            for country in self.settings.countries
            if self.settings.averaged(country)
            and (study.countries is None or country in study.countries)
            for truths, count in study.counts.items()
        ]

    def average_coverage(self) -> list[str]:
        return [
            f"results/coverage/{country}/average.{truths}.{shard}.csv"
            for country, truths, count in self._average_studies()
            for shard in shards(count, self.settings.coverage.shard)
        ]
