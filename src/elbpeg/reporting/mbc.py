"""The responses to the main business cycle shock, read back and put into words and a table."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path

import pandas as pd

from elbpeg.files import read_csv
from elbpeg.reporting.latex import PREAMBLE, booktabs, escape
from elbpeg.reporting.words import number
from elbpeg.results.mbc import MbcRecord

TITLE = "The main business cycle shock"
CAPTION = "Expected and realised consumption after the main business cycle shock"
UNKNOWN = (
    "The authors' own regression is in an online appendix and is unknown to us. These projections "
    "are our choice, so they neither replicate nor refute it."
)
CREDITS = (
    "The VAR's series are those of Angeletos, Collard and Dellas (2020), from the repository "
    "bcadata (MIT licence, 2023, bcadata authors). It took them from the authors' package, "
    "openICPSR 118082, whose terms we have not seen. Forecasts are the medians of the Federal "
    "Reserve Bank of Philadelphia's Survey of Professional Forecasters. Outcomes are the Bureau of "
    "Economic Analysis's real consumption, FRED's PCECC96, as since revised."
)
TIMINGS = {"next": "the next quarter's survey", "same": "the same quarter's survey"}
SAMPLES = {"full": "Full sample", "no_crisis": "Without the crisis"}
CASES = tuple(product(TIMINGS, SAMPLES))


def verdict(response: pd.Series) -> str:
    """The paper's claim is a negative response. An interval around zero decides nothing."""
    if response["high"] < 0:
        return "holds"
    return "does not hold" if response["low"] > 0 else "inconclusive"


def with_error(response: pd.Series) -> str:
    return f"{number(response['coefficient'], 3)} ({response['standard_error']:.3f})"


def judged(response: pd.Series) -> str:
    """The response, its sign and its significance."""
    sign = "the paper's sign" if response["coefficient"] < 0 else "the opposite sign"
    significant = "not significant" if verdict(response) == "inconclusive" else "significant"
    return f"{with_error(response)}, of {sign} and {significant}"


@dataclass(frozen=True)
class Mbc:
    """The stage's results under `root`. `estimated` and `drawn` say which exist.

    `failure` is the cause if a job failed, and `ignored` stands for source=published.
    """

    estimated: bool = True
    drawn: bool = True
    failure: str = ""
    ignored: bool = False
    root: Path = Path()

    unknown, credits = UNKNOWN, CREDITS  # for the templates

    @property
    def folder(self) -> Path:
        return self.root / "results" / "mbc"

    @cached_property
    def record(self) -> MbcRecord:
        return MbcRecord.load(self.folder / "mbc.json")

    @cached_property
    def _tables(self) -> dict[bool, pd.DataFrame]:
        files = {True: "responses.csv", False: "responses_no_controls.csv"}
        return {controls: read_csv(self.folder / file) for controls, file in files.items()}

    def path(self, outcome: str, timing: str, sample: str, controls: bool = True) -> pd.DataFrame:
        """The responses by horizon."""
        table = self._tables[controls]
        chosen = (table[["outcome", "timing", "sample"]] == [outcome, timing, sample]).all(axis=1)
        return table[chosen].set_index("horizon")

    def response(self, outcome: str, timing: str, sample: str, controls: bool = True) -> pd.Series:
        """The one that the claim is about: realised on impact, or the others a quarter later."""
        return self.path(outcome, timing, sample, controls).loc[int(outcome != "realised")]

    @property
    def verdicts(self) -> list[str]:
        """On the hump, in each of CASES."""
        return [verdict(self.response("hump", *case)) for case in CASES]

    @property
    def verdict(self) -> str:
        return self.verdicts[0] if len(set(self.verdicts)) == 1 else "mixed"

    @property
    def tally(self) -> str:
        held, against = map(self.verdicts.count, ("holds", "does not hold"))
        return (
            f"consumption expected for the next quarter falls significantly more than current "
            f"consumption in {held} of our {len(CASES)} cases, and significantly less in "
            f"{against or 'none'}"
        )

    def headline(self) -> str:
        """One sentence: what the evidence says, or why there is none."""
        if not self.estimated:
            cure = "`snakemake --cores 8 mbc --config source=download` fetches them"
            why = "it failed" if self.failure else f"it lacks raw files: {cure}"
            why = "source=published ignores its raw files" if self.ignored else why
            return f"{TITLE} is left out, because {why}."
        judgements = {"holds": "supports the paper", "does not hold": "is against the paper"}
        judgement = judgements.get(self.verdict, f"is {self.verdict}")
        return f"The evidence from the main business cycle shock {judgement}: {self.tally}."

    def findings(self) -> list[str]:
        def both(outcome: str, timing: str, controls: bool = True) -> str:
            full, calm = (self.response(outcome, timing, x, controls) for x in SAMPLES)
            ratio = calm["coefficient"] / full["coefficient"]
            size = f"{ratio:.0%} as large: " if ratio > 0 and verdict(full) == "holds" else ""
            return f"is {judged(full)}. Without the crisis it is {size}{judged(calm)}."

        return [
            *(f"In {name}, the hump {both('hump', timing)}" for timing, name in TIMINGS.items()),
            f"Without the lagged controls, the hump in {TIMINGS['next']} "
            f"{both('hump', 'next', controls=False)}",
            "The claim can also mean that forecasts fall by more than the later outcome. In "
            f"{TIMINGS['next']}, that forecast error {both('error', 'next')}",
            f"In {TIMINGS['same']}, the forecast error {both('error', 'same')}",
        ]

    def shock(self) -> str:
        record, settings = self.record, self.record.settings
        impact = {name: number(value, 2) for name, value in record.impact.items()}
        return (
            f"The shock comes from a VAR in {len(impact)} US series with {settings.var_lags} "
            f"lags, {_span(settings.var_sample)}. It explains {record.variance_share:.0%} of "
            f"unemployment's variance in cycles of {_span(settings.cycle_quarters)} quarters, "
            f"and peaks at {number(record.peak.shock, 2)} in {record.peak.quarter}. A "
            f"shock of 1 moves unemployment by {impact['unemployment']} points and output by "
            f"{impact['output']}% on impact."
        )

    def method(self) -> str:
        settings = self.record.settings
        return (
            "Responses in percent to a shock of one standard deviation that raises unemployment, "
            f"{_span(settings.sample)}; the crisis is {_span(settings.crisis)}. Controls: a "
            f"constant, and {settings.control_lags} lags each of the shock and of consumption "
            "growth. Standard errors are Newey-West, and treat the shock as known. Significant "
            f"means that the {self.record.level:.0%} interval excludes zero."
        )

    def table(self) -> list[list[str]]:
        """Under a header, one row a response and one column a sample."""
        rows = [("Realised, on impact", "realised", "none", True)]
        for timing in TIMINGS:
            survey = f"{timing.capitalize()} survey"
            rows += [
                (f"{survey}: expected for the quarter after the shock", "expected", timing, True),
                (f"{survey}: hump (expected less realised on impact)", "hump", timing, True),
                (f"{survey}: hump, without the lagged controls", "hump", timing, False),
                (f"{survey}: error (expected less the later outcome)", "error", timing, True),
            ]
        cells = [
            [title, *(with_error(self.response(outcome, timing, x, controls)) for x in SAMPLES)]
            for title, outcome, timing, controls in rows
        ]
        counts = (str(self.response("realised", "none", x)["observations"]) for x in SAMPLES)
        return [["Response (standard error)", *SAMPLES.values()], *cells, ["Quarters", *counts]]

    def latex(self) -> str:
        header, *rows, counts = (
            [escape(cell).replace("−", "$-$") for cell in row] for row in self.table()
        )
        notes = f"{self.headline()} {UNKNOWN} {self.method()} Data: {self.record.source}."
        return PREAMBLE + booktabs(CAPTION, "lrr", [[header], rows, [counts]], escape(notes))


def _span(ends: tuple[object, object]) -> str:
    return f"{ends[0]} to {ends[1]}"
