"""Which raw files a country needs, where they lie, and where they come from. No pandas here."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal
from urllib.parse import urlsplit

from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.raw.folders import SUFFIXES, contents, locate
from elbpeg.data.settings import CBO, DataSettings, DownloadSettings, PanelSettings, ShareSettings
from elbpeg.data.sources.ecb.files import ecb_files, locate_round, long_run_round, zip_name
from elbpeg.data.sources.fred.files import locate_series
from elbpeg.data.sources.spf.files import MEDIANS, locate_spf
from elbpeg.data.sources.spf.revisions import choose_vintage

FRED_FOLDER = Path("data_raw/fred")
MBC_FOLDER = Path("data_raw/mbc")
MBC_FORECASTS, MBC_OUTCOMES = "RCONSUM", "PCECC96"

SPF_NAMES = {"consumption": ("RCONSUM", "RCON"), "output": ("RGDP", "ROUTPUT")}
"""An activity variable's name in the survey, and in the real-time data set."""

SpfKind = Literal["individual", "medians", "vintages"]

_SPF_FILES = {
    "individual": "survey-of-professional-forecasters/data-files/files/Individual_{}",
    "medians": f"survey-of-professional-forecasters/historical-data/{MEDIANS}",
    "vintages": "real-time-data/data-files/xlsx/{}QvQd",
}


@dataclass(frozen=True)
class RawFile:
    """A raw file, whether or not it is there yet. `name` is its variable, series or round."""

    path: Path
    kind: SpfKind | Literal["summary", "fred", "panel", "ecb", "gdp", "potential", "bcadata"]
    name: str = ""
    address: str | None = None
    shareable: bool = False
    licensed: bool = False

    @property
    def public_address(self) -> str | None:
        """The address to show or record: without a password, or a licence holder's token."""
        if self.address is None:
            return None
        return without_credentials(self.address, keep_query=self.kind == "fred")


def without_credentials(address: str, *, keep_query: bool = False) -> str:
    """An address without its user and password, and without its query, which may hold a token."""
    parts = urlsplit(address)
    query = parts.query if keep_query else ""
    return parts._replace(netloc=parts.netloc.rpartition("@")[2], query=query).geturl()


def raw_files(data: DataSettings, downloads: DownloadSettings) -> list[RawFile]:
    """Every raw file of a country, with its address and whether it may be passed on."""
    files = [*gap_files(data, downloads), *realized_files(data, downloads)]
    if data.summary:
        files.insert(0, RawFile(Path(data.summary.file), "summary", shareable=True))
    return list(dict.fromkeys(files))


def gap_files(data: DataSettings, downloads: DownloadSettings) -> list[RawFile]:
    """The microdata, and the FRED series that turn them into gaps."""
    listings = {"spf": _for_spf, "panel": _for_panel, "ecb": _for_ecb}
    files = listings[data.kind](data, downloads) if data.kind else []
    return [*dict.fromkeys(files + _level_files(data, downloads))] if files else []


def history_files(rounds: Iterable[DataSettings], downloads: DownloadSettings) -> list[RawFile]:
    """Those of several rounds, each once."""
    return [*{x.path: x for data in rounds for x in gap_files(data, downloads)}.values()]


def own_series(place: str, survey: str | None) -> Path:
    """A user's file. A folder has one for each round, such as 2010Q3.csv, for real-time series."""
    return locate(Path(place), str(survey), ".csv") if Path(place).is_dir() else Path(place)


def anchor_is_checked(data: DataSettings) -> bool:
    """Against the CBO's potential. The paper's own anchor is within 1% of it, and needs no file."""
    return data.anchor_for(parse_quarter(data.survey)) != parse_quarter("2008Q3")


def lacking(data: DataSettings, downloads: DownloadSettings) -> list[Path]:
    """What must be obtained before the country has any expectations. A summary is enough."""
    if data.summary or not data.place:
        return []
    if data.ecb:  # its targets are net of outcomes, so it needs every file
        return [file.path for file in gap_files(data, downloads) if not file.path.is_file()]
    return [] if microdata(data) else [Path(data.place)]


def realized_files(data: DataSettings, downloads: DownloadSettings) -> list[RawFile]:
    """The FRED series that show what happened."""
    series = [*_activity_series(data), data.fred.prices, data.fred.rate, _potential(data)]
    return [*dict.fromkeys(_fred_files(series, downloads) + _level_files(data, downloads))]


def share_files(share: ShareSettings, downloads: DownloadSettings) -> list[RawFile]:
    return _fred_files([share.consumption, share.government], downloads)


def mbc_files(spf_folders: Iterable[str], downloads: DownloadSettings) -> list[RawFile]:
    """The VAR's series, the median forecasts and the outcomes, for the main business cycle shock.

    The medians are read from one of `spf_folders` if there, but are never saved there: a country
    turns to its individual answers as soon as its folder holds any file.
    """
    folders = (MBC_FOLDER, *map(Path, spf_folders))
    copies = [spf_file(folder, "medians", MBC_FORECASTS, downloads) for folder in folders]
    return [
        RawFile(locate(MBC_FOLDER, "original_bcadata", ".csv"), "bcadata", "", downloads.bcadata),
        next((file for file in copies if file.path.is_file()), copies[0]),
        fred_file(MBC_OUTCOMES, downloads),
    ]


def fred_file(series: str, downloads: DownloadSettings) -> RawFile:
    address = f"{downloads.fred_csv}?id={series}"
    return RawFile(locate_series(FRED_FOLDER, series), "fred", series, address)


def spf_file(folder: Path, kind: SpfKind, variable: str, downloads: DownloadSettings) -> RawFile:
    remote, _, stem = _SPF_FILES[kind].format(variable).rpartition("/")
    address = f"{downloads.philadelphia_fed.rstrip('/')}/{remote}/{stem}.xlsx"
    return RawFile(locate_spf(folder, stem), kind, variable, address)


def microdata(data: DataSettings) -> list[Path]:
    """The files that lie where the country's microdata belong."""
    present = ecb_files if data.ecb else contents
    return present(Path(data.place)) if data.place else []


def _activity_series(data: DataSettings) -> list[str | None]:
    names = [data.activity] if data.activity else list(SPF_NAMES)
    return [getattr(data.fred, name) for name in names]


def _potential(data: DataSettings) -> str | None:
    return data.fred.potential if data.trend == "potential" and not data.potential else None


def _level_files(data: DataSettings, downloads: DownloadSettings) -> list[RawFile]:
    """Those of potential and of the GDP that goes with it, if the gaps are measured from them."""
    if not data.potential:
        return []
    own = RawFile(own_series(data.potential, data.survey), "potential", shareable=True)
    potential = _fred_files([data.fred.potential], downloads) if data.potential == CBO else [own]
    return potential + _gdp_files(data, downloads)


def _gdp_files(data: DataSettings, downloads: DownloadSettings) -> list[RawFile]:
    if data.gdp:
        return [RawFile(own_series(data.gdp, data.survey), "gdp", shareable=True)]
    return _fred_files([data.fred.output], downloads)


def _fred_files(series: list[str | None], downloads: DownloadSettings) -> list[RawFile]:
    return [fred_file(name, downloads) for name in series if name]


def _for_spf(data: DataSettings, downloads: DownloadSettings) -> list[RawFile]:
    activity, folder = data.activity or "consumption", Path(str(data.spf))
    (variable, real_time), survey = SPF_NAMES[activity], parse_quarter(data.survey)
    names = (variable, "CPI", "TBILL", "CPI10")
    files = [spf_file(folder, "individual", name, downloads) for name in names]
    if data.potential:
        return files
    files.append(spf_file(folder, "medians", variable, downloads))
    needed = choose_vintage(data, survey) not in (None, data.anchor_for(survey) + 1)
    if needed or activity != "output":
        files.append(spf_file(folder, "vintages", real_time, downloads))
    latest = getattr(data.fred, activity) if data.vintage == "latest" else None
    checking = [data.fred.output, data.fred.potential] if anchor_is_checked(data) else []
    return files + _fred_files([_potential(data), latest, *checking], downloads)


def _for_panel(data: DataSettings, downloads: DownloadSettings) -> list[RawFile]:
    if not (data.panel and (files := _panel_files(data.panel))):
        return []
    series = _activity_series(data) if data.panel.units == "growth" else []
    if data.panel.units != "gaps" and data.panel.inflation == "since_anchor":
        series.append(data.fred.prices)
    return files + _fred_files([_potential(data), *series], downloads)


def _for_ecb(data: DataSettings, downloads: DownloadSettings) -> list[RawFile]:
    rounds = [str(data.survey)]
    if "survey" in (data.trend, data.long_run_inflation):
        rounds.insert(0, long_run_round(rounds[0]))
    place, name = Path(str(data.ecb)), zip_name(downloads.ecb)
    paths = {locate_round(place, survey, name): survey for survey in rounds}
    files = [RawFile(path, "ecb", survey, downloads.ecb) for path, survey in paths.items()]
    return files + _gdp_files(data, downloads) + _fred_files([data.fred.prices], downloads)


def _panel_files(panel: PanelSettings) -> list[RawFile]:
    place = Path(panel.path)
    paths = contents(place)
    if not paths and panel.address:
        suffix = PurePosixPath(urlsplit(panel.address).path).suffix.lower()
        name = f"panel{suffix if suffix in SUFFIXES else '.csv'}"
        paths = [place if place.suffix.lower() in SUFFIXES else place / name]
    return [
        RawFile(path, "panel", "", panel.address, not panel.licensed, panel.licensed)
        for path in paths
    ]
