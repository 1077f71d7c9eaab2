"""`elbpeg.brief`, and the workflow's briefs."""

import os
from base64 import b64encode
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from elbpeg.display import as_html
from elbpeg.errors import InputError
from elbpeg.files import PathLike, atomic, read_json, write_csv, write_text
from elbpeg.findings.scenario import no_draws_under
from elbpeg.findings.words import EXITS
from elbpeg.reporting import scenarios
from elbpeg.reporting.brief import sentences as words
from elbpeg.reporting.brief.content import TABLES, Content
from elbpeg.reporting.brief.table import as_numbers, as_printed, as_workbook
from elbpeg.reporting.pages import template
from elbpeg.reporting.results import CountryResults
from elbpeg.results.scenarios import Stored, read_bands

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LONGEST = {"title": 200, "country": 200, "financing": 100}


@dataclass(frozen=True, repr=False, eq=False)
class Brief:
    """One page on a package, for a policy reader.

    Its three `sentences` say what was assumed, what happens, and how sure we are. `cautions` could
    change a decision, and `notes` are the small print. `table` has the multiplier and the change in
    debt after one, two and five years, for each exit, at the bound and in normal times.
    """

    heading: str
    sentences: list[str]
    cautions: list[str]
    notes: list[str]
    table: pd.DataFrame
    _content: Content

    def _page(self) -> tuple[Any, ...]:
        from elbpeg.reporting.brief.page import Words, draw_page

        leads = words.HEADINGS if self._content.exits else [""] * len(self.sentences)
        text = Words(
            self.heading, [*zip(leads, self.sentences, strict=True)], self.cautions, self.notes
        )
        table = as_printed(self.table)
        return text, table, *draw_page(self._content, text, table)

    def plot(self) -> "Figure":
        """The whole page. Its panels one by one come from `ScenarioBands.plot`."""
        return self._page()[2]  # type: ignore[no-any-return]

    def save(self, folder: PathLike, name: str = "brief") -> None:
        """Write the page as HTML and PDF, its panels as PNG, and its table as CSV and xlsx."""
        from elbpeg.reporting.figures.style import save

        files = {x: Path(folder, f"{name}.{x}") for x in ("html", "pdf", "png", "csv", "xlsx")}
        text, table, figure, panels = self._page()
        save(figure, files["pdf"], files["png"], panels)
        image, exits = b64encode(files["png"].read_bytes()).decode(), len(self._content.exits)
        page = template("brief.html").render(words=text, table=table, image=image, exits=exits)
        write_text(files["html"], page)
        write_csv(files["csv"], self.table)
        with atomic(files["xlsx"]) as scratch:
            lines = [self.heading, *self.sentences, *self.cautions, *self.notes]
            scratch.write_bytes(as_workbook(self.table, lines))

    def __repr__(self) -> str:
        return "\n".join([self.heading, *self.sentences, *self.cautions])

    def _repr_html_(self) -> str:
        summary, shown = " ".join(self.sentences), self.table.iloc[:, :8]
        return as_html(summary, shown, self.heading, warnings=self.cautions, notes=self.notes)


def _printable(text: str) -> str:
    """A user's label may hold line breaks, or characters that a workbook cannot."""
    return " ".join("".join(x if x.isprintable() else " " for x in text).split())


def _brief(content: Content) -> Brief:
    heading = f"{content.country}: {content.title}" if content.country else content.title
    text = words.three_sentences(content), words.cautions(content), list(words.notes(content))
    sentences, cautions, notes = ([_printable(line) for line in lines] for lines in text)
    return Brief(_printable(heading), sentences, cautions, notes, as_numbers(content), content)


def brief(
    scenario: Any,
    *,
    title: str = "A policy package",
    country: str = "",
    financing: str = "",
    save: PathLike | None = None,
) -> Brief:
    """One page on a package that was run over a posterior or an average.

    `scenario` is a `ScenarioBands`, or the folder in which it was saved. The heading has the
    `country` and the `title`. `financing` says what pays for the package, such as "later taxes".
    With `save`, the files are written into that folder.
    """
    given = {"title": title, "country": country, "financing": financing}
    for key, text in given.items():
        if not isinstance(text, str) or len(text) > _LONGEST[key]:
            raise InputError(f"brief: {key} must be text of up to {_LONGEST[key]} characters.")
    stored = _stored(scenario)
    absent = [no_draws_under(x) for x in EXITS if x not in stored]
    result = _brief(Content(stored, title, country, financing, absent=absent))
    if save is not None:
        result.save(save)
    return result


def _stored(scenario: Any) -> dict[Any, Stored]:
    place, stored = "brief", dict[Any, Stored]()
    if isinstance(scenario, str | os.PathLike):
        place, file = str(scenario), Path(scenario)
        file = file / "scenario_bands.json" if file.is_dir() else file
        if not Path(scenario).exists() or (file.is_file() and "in_gdp" in read_json(file)):
            stored = read_bands(file, *TABLES)
    elif hasattr(scenario, "by_exit"):
        stored = {each.exit: each._stored for each in (scenario, *scenario.by_exit.values())}
    if not stored:
        raise InputError(
            f"{place}: a brief has bands, so it needs a package that was run over a posterior or "
            "an average, as by `elbpeg scenario results/us/average.json --size 1 --save DIR`."
        )
    if not all(own.record.setting for own in stored.values()):
        raise InputError(
            f"{place}: was stored without inflation, debt and normal times. Run the package again."
        )
    return stored


def workflow_brief(country: CountryResults, name: str) -> Brief:
    assert country.scenarios
    package = country.scenarios.scenarios[name]
    absent = package.not_run if package.exits else [scenarios.not_run(country.scenarios, package)]
    paid = package.settings.get("financing", "")
    stored, title = country.packages[name], package.label or name
    return _brief(Content(stored, title, country.label, paid, package.source, absent))
