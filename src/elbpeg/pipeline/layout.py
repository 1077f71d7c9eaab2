"""Which files a build consists of."""

from dataclasses import dataclass
from typing import Any

from elbpeg.data.catalog import realized_files
from elbpeg.pipeline.settings import Settings

SURVEY_FILES = ("expectations.csv", "panel.csv", "survey.json")
OUTCOME_FILES = ("draws.csv", "parameters.csv", "paths.csv", "multipliers.csv", "outcomes.json")
TABLE_FILES = ("summary.csv", "scorecard.csv", "parameters.csv", "parameters.tex")
POSTERIOR_FILES = (
    *("posterior.json", "posterior_draws.csv", "prior_draws.csv"),
    *("posterior_paths.csv", "posterior_multipliers.csv"),
)
POSTERIOR_FIGURES = ("posterior", "posterior_parameters", "posterior_fit")
OVERALL_FILES = ("summary.csv", "scorecard.csv", "specifications.pdf", "specifications.png")


def shards(count: int, size: int) -> list[str]:
    """Ranges of whole shards, so that a higher count keeps every shard already computed."""
    return [f"{first}-{first + size - 1}" for first in range(0, count, size)]


@dataclass(frozen=True)
class Layout:
    settings: Settings

    def description(self, country: str, names: list[str] | None = None) -> dict[str, Any]:
        """What tables and figures need to know to find a country's results, or those of `names`."""
        names = self.settings.specifications_of(country) if names is None else names
        return {
            "name": country,
            "label": self.settings.countries[country].label or country,
            "specifications": names,
            "profiled": self.settings.profiled(country) in names,
            "scanned": [name for name in self.settings.scanned(country) if name in names],
            "sampled": bool(self.posterior(country)),
        }

    def fits(self, country: str, names: list[str] | None = None) -> list[str]:
        """What each specification leaves behind."""
        return [
            f"results/{country}/{name}/{file}"
            for name in (self.settings.specifications_of(country) if names is None else names)
            for file in ("estimates.json", *OUTCOME_FILES)
        ]

    def shards(self, country: str, names: list[str] | None = None) -> list[str]:
        return [
            f"results/{country}/{name}/shards/{shard}.csv"
            for name in self.description(country, names)["specifications"]
            for shard in shards(self.settings.draws(name), self.settings.bootstrap.shard)
        ]

    def profiles(self, country: str) -> list[str]:
        if not self.settings.profiled(country):
            return []
        files = ["multiplier_profile.csv", "rises.csv", "confidence_set.json"]
        files += ["parameter_profile.csv"] if self.settings.profiles.parameter else []
        return [f"results/{country}/{file}" for file in files]

    def scans(self, country: str, names: list[str] | None = None) -> list[str]:
        scanned = self.description(country, names)["scanned"]
        return [f"results/{country}/{name}/duration_scan.csv" for name in scanned]

    def posterior(self, country: str) -> list[str]:
        files = POSTERIOR_FILES if self.settings.assumptions(country) else ()
        return [f"results/{country}/{file}" for file in files]

    def posterior_runs(self, country: str, suffix: str = "json") -> list[str]:
        """The independent runs of the posterior, and of its variants."""
        entry, assumptions = self.settings.posterior, self.settings.assumptions(country)
        if not (entry and assumptions):
            return []
        parts = ["posterior", *["sensitivity"] * bool(entry.sensitivity.variants(assumptions))]
        return [
            f"results/{country}/posterior_runs/{part}-{run}.{suffix}"
            for part in parts
            for run in range(entry.runs)
        ]

    def drawn(self, country: str) -> list[str]:
        """The specifications that get the paper's figures."""
        names = self.settings.specifications_of(country)
        return [name for name in names if self.settings.specifications[name].figures]

    def featured(self, country: str) -> list[str]:
        """The specifications in the figure of long spells."""
        names, chosen = self.settings.specifications_of(country), self.drawn(country)
        return [
            name for name in names if name in (*chosen, self.settings.profiled(country))
        ] or names

    def figures(self, country: str) -> list[str]:
        """Each figure's path without its suffix."""
        settings, entry = self.settings, self.settings.countries[country]
        kinds = list(entry.paper.figures) if entry.paper and entry.paper.figures else None
        found = [*POSTERIOR_FIGURES] if self.posterior(country) else []
        found += [
            f"{name}/{kind}"
            for name in self.drawn(country)
            for kind in kinds or ("fit", "multipliers", "endless")
        ]
        found += ["long_spells", *(["profile"] if settings.profiled(country) else [])]
        series = realized_files(entry.data, settings.downloads)
        if settings.source != "published" and any(
            settings.source == "download" or file.path.is_file() for file in series
        ):
            found.append("realized")
        return [f"results/{country}/{name}" for name in found]

    def data(self, country: str) -> list[str]:
        return [f"data_processed/{country}/{file}" for file in (*SURVEY_FILES, "realized.csv")]

    def numbers(self, country: str) -> list[str]:
        """All that the country's tables are made from."""
        survey = f"data_processed/{country}/survey.json"
        estimates = [*self.fits(country), *self.profiles(country), *self.scans(country)]
        return [survey, *estimates, *self.posterior(country)]

    def country(self, country: str) -> list[str]:
        tables = [f"results/{country}/{file}" for file in TABLE_FILES]
        images = [f"{stem}.{suffix}" for stem in self.figures(country) for suffix in ("pdf", "png")]
        return [*self.numbers(country), *tables, *images]

    def everything(self) -> list[str]:
        """All that comes before the report."""
        files = [file for country in self.settings.countries for file in self.country(country)]
        files += ["results/posterior.csv"] * any(map(self.posterior, self.settings.countries))
        return files + [f"results/{file}" for file in OVERALL_FILES]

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
            if entry and self.posterior(country)
            for truths, count in entry.coverage.counts.items()
            for shard in shards(count, size)
        ]
