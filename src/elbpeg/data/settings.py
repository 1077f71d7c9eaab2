"""The settings of the data stage. Snakemake loads this at every start: no NumPy or pandas here."""

from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from elbpeg.data.formats.quarters import label, parse_quarter
from elbpeg.schema import PathText, Schema

Source = Literal["auto", "published", "download"]

VARIABLES = ("consumption", "output", "inflation", "rate")
ACTIVITIES = VARIABLES[:2]

MICRODATA = {"panel": "a panel", "spf": "an spf folder", "ecb": "an ecb folder"}
"""The keys of a `data:` entry that name individual answers. Each has its module in `sources`."""

EURO_SERIES = {"output": "CLVMEURSCAB1GQEA19", "prices": "CP0000EZ19M086NEST"}
"""Eurostat's real GDP and HICP on FRED, which go with the ECB's survey unless others are named."""

US_SERIES = {"consumption": "PCECC96", "output": "GDPC1", "potential": "GDPPOT"}

CBO = "cbo"
"""As the setting `potential`, it stands for the Congressional Budget Office's series on FRED."""

MIN_FORECASTERS = 5
"""With fewer answers than this, the 10th and 90th percentiles are not defined."""


def _quarter(value: Any) -> str:
    return label(parse_quarter(str(value)))


def _vintage(value: Any) -> str:
    if value in ("auto", "first", "survey", "latest"):
        return value
    try:
        return _quarter(value)
    except ValueError:
        raise ValueError(
            f"must be auto, first, survey, latest or a quarter, not {value!r}"
        ) from None


def _potential(value: str) -> str:
    return CBO if value.lower() == CBO else value


def _percent_or(*words: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if value in words:
            return value
        try:
            if not isinstance(value, bool) and -20 <= float(value) <= 100:
                return float(value)
        except (TypeError, ValueError):
            pass
        raise ValueError(
            f"must be {', '.join(words)} or a percent a year from -20 to 100, not {value!r}"
        )

    return BeforeValidator(check)


def _address(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname:
        raise ValueError("must be an address that starts with https:// or http://")
    return value


Quarter = Annotated[str, BeforeValidator(_quarter)]
Address = Annotated[str, AfterValidator(_address)]
SeriesName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_]{1,64}$")]
Percent = Annotated[float, Field(ge=-20, le=100)]


class Recipe(Schema):
    """How forecasts become gaps. Rates and growth are in percent a year."""

    survey: Quarter | None = None
    activity: Literal["consumption", "output"] | None = None
    anchor: Quarter | None = None
    vintage: Annotated[str, BeforeValidator(_vintage)] = "auto"
    trend: Annotated[float | Literal["survey", "potential"], _percent_or("survey", "potential")] = (
        "survey"
    )
    long_run_inflation: Annotated[float | Literal["survey"], _percent_or("survey")] = "survey"
    floor: Percent | None = None
    potential: Annotated[PathText, Field(min_length=1), AfterValidator(_potential)] | None = None

    @model_validator(mode="after")
    def _anchor_comes_first(self) -> Self:
        if self.survey and self.anchor and self.anchor >= self.survey:
            raise ValueError(f"the anchor {self.anchor} must lie before the survey {self.survey}")
        return self

    def anchor_for(self, survey: int) -> int:
        """The quarter in which the gap is zero: by default, two before the survey."""
        return parse_quarter(self.anchor) if self.anchor else survey - 2


class SummarySettings(Schema):
    """A file of medians and percentiles that are gaps already, and how they were made."""

    file: PathText
    forecasters: int = Field(ge=MIN_FORECASTERS, le=100_000)
    published: bool = False
    annual_horizon: int | None = Field(default=None, ge=0)
    anchor: Quarter | None = None
    trend: Percent | None = None
    long_run_inflation: Percent | None = None
    floor: Percent | None = None
    initial: dict[str, Annotated[float, Field(ge=-100, le=100)]] = {}  # last quarter's gaps


class PanelSettings(Schema):
    """A file of individual answers. `path` is the file, or a folder that holds it alone."""

    path: PathText
    address: Address | None = None
    licensed: bool = True
    units: Literal["growth", "levels", "gaps"] = "growth"
    inflation: Literal["annualized", "year_on_year", "since_anchor"] = "annualized"
    last_horizon: int | None = Field(default=None, ge=0)


class FredSettings(Schema):
    """The FRED series that describe a country."""

    consumption: SeriesName | None = None
    output: SeriesName | None = None
    potential: SeriesName | None = None
    prices: SeriesName | None = None
    rate: SeriesName | None = None


class DataSettings(Recipe):
    """One country's `data:` entry. Microdata (`spf`, `ecb` or `panel`) come before the summary."""

    summary: SummarySettings | None = None
    spf: PathText | None = None
    ecb: PathText | None = None
    gdp: PathText | None = None
    panel: PanelSettings | None = None
    fred: FredSettings = FredSettings()
    other_variables: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _with_what_follows(cls, entry: Any) -> Any:
        """The series that go with a survey. A potential is that of output."""
        if not isinstance(entry, dict):
            return entry
        usual = EURO_SERIES if entry.get("ecb") else {}
        if potential := entry.get("potential"):
            entry = entry | {"activity": "output"}
            usual = US_SERIES if entry.get("spf") or str(potential).lower() == CBO else usual
        if usual and isinstance(fred := entry.get("fred", {}), dict | FredSettings):
            named = {key: name for key, name in dict(fred).items() if name is not None}
            return entry | {"fred": usual | named}
        return entry

    @property
    def kind(self) -> str | None:
        """The key that names the country's microdata, if it has any."""
        return next((key for key in MICRODATA if getattr(self, key)), None)

    @property
    def place(self) -> str | None:
        """The file or folder of the microdata."""
        return self.panel.path if self.panel else self.spf or self.ecb

    @model_validator(mode="after")
    def _suits_the_ecb(self) -> Self:
        if self.gdp and not (self.ecb or self.potential):
            raise ValueError("gdp applies to the ECB's survey only, or to gaps from a potential")
        if self.potential == CBO and (self.ecb or self.fred.output != US_SERIES["output"]):
            raise ValueError("the CBO's potential is that of US GDP; give a file of potential")
        if self.potential and self.panel and self.panel.units == "gaps":
            raise ValueError("a panel of finished gaps takes no potential")
        if self.ecb and self.activity == "consumption":
            raise ValueError("the ECB's survey asks about output, not consumption")
        if self.ecb and self.vintage != "auto":
            raise ValueError("vintage applies to the US SPF only; give a file of GDP as gdp")
        if self.ecb and self.trend == "potential":
            raise ValueError("with the ECB's survey, trend must be survey or a number")
        return self

    @model_validator(mode="after")
    def _has_a_source(self) -> Self:
        if not (self.summary or self.kind):
            raise ValueError("needs a summary, a panel or an spf folder, or an ecb folder")
        if len(given := [name for key, name in MICRODATA.items() if getattr(self, key)]) > 1:
            raise ValueError(f"takes {given[0]} or {given[1]}, not both")
        if self.kind and not self.survey:
            raise ValueError("needs the round of its microdata, like 'survey: 2009Q1'")
        if self.trend == "potential" and not self.fred.potential:
            raise ValueError("'trend: potential' needs a series under fred.potential")
        if self.panel and self.vintage != "auto":
            raise ValueError("vintage applies to the SPF only")
        return self


class DownloadSettings(Schema):
    """Where files come from, and how long to try. Times are in seconds."""

    philadelphia_fed: Address = (
        "https://www.philadelphiafed.org/-/media/FRBP/Assets/Surveys-And-Data/"
    )
    ecb: Address = (
        "https://www.ecb.europa.eu/stats/prices/indic/forecast/shared/files/"
        "SPF_individual_forecasts_by_round.zip"
    )
    fred_api: Address = "https://api.stlouisfed.org/fred"
    fred_csv: Address = "https://fred.stlouisfed.org/graph/fredgraph.csv"
    bcadata: Address = (
        "https://raw.githubusercontent.com/VFCI/bcadata/3cf61c17596ad2e884bb6d636d3b46075710cc57"
        "/data-raw/original_bcadata.csv"
    )
    timeout: float = Field(default=30, gt=0, le=3600)
    deadline: float = Field(default=300, gt=0, le=86_400)
    attempts: int = Field(default=4, ge=1, le=20)
    backoff: float = Field(default=1, ge=0, le=3600)
    max_wait: float = Field(default=120, ge=0, le=3600)
    refresh: bool = False

    @property
    def addresses(self) -> dict[str, str]:
        """Every key whose value is an address."""
        return {key: value for key, value in self if isinstance(value, str)}


class ShareSettings(Schema):
    """The consumption share: `consumption / (consumption + government)` in `year`."""

    consumption: SeriesName = "PCEC"
    government: SeriesName = "GCE"
    year: int = Field(default=2008, ge=1900, le=2200)
