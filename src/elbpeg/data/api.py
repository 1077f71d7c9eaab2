"""`elbpeg.gaps`: one round of the US or the euro area's survey, as expected gaps."""

from collections.abc import Mapping
from pathlib import Path

from elbpeg.data.load import read_round
from elbpeg.data.settings import US_SERIES, DataSettings
from elbpeg.data.survey import Survey
from elbpeg.errors import InputError
from elbpeg.files import PathLike
from elbpeg.findings import warn_of


def gaps(
    spf: PathLike | None = None,
    survey: str | None = None,
    *,
    ecb: PathLike | None = None,
    activity: str | None = None,
    anchor: str | None = None,
    vintage: str = "auto",
    gdp: PathLike | None = None,
    trend: float | str = "survey",
    long_run_inflation: float | str = "survey",
    floor: float | None = None,
    fred: PathLike | None = None,
    potential: PathLike | None = None,
) -> Survey:
    """Expected gaps in one round, from the US SPF files in the folder `spf`, or from `ecb`.

    `ecb` is the zip of the ECB's survey, or a folder that holds it or its files. Its table has
    targets over windows. With `spf`, the defaults give the paper's figures. Rates and growth are in
    percent a year.

    - `survey`: the round; 2009Q1 by default with `spf`, and required with `ecb`.
    - `activity`: "consumption" (the default with `spf`) or "output".
    - `anchor`: the quarter in which the gap is zero; by default two before the survey. With `ecb`,
      it is the last quarter before a slump, if there was one in the past two years.
    - `vintage`, with `spf`: which release of the anchor's level to use: "first", "survey" (the
      survey's own), a quarter, or "latest" (FRED's growth, chained to the survey's level). "auto"
      takes the first unless levels were revised before the survey, and then the survey's own.
    - `potential`: "cbo", or a file of potential output by quarter. The table then has output
      gaps from it, over windows, and needs no anchor or trend. A folder has a file for each round.
    - `gdp`, with `ecb` or `potential`: a file of real GDP by quarter, in place of FRED's revised
      series. It may be such a folder too.
    - `trend`: "survey" (median long-run growth), a number or, with `spf`, "potential" (CBO's).
    - `long_run_inflation`: "survey" (median long-run inflation) or a number.
    - `floor`: the rate up to which the bound binds; by default 0.5 with `spf`. With `ecb`, it is
      the low, before the round, of the rate that it asks about, and at most 1.
    - `fred`: the folder of FRED files; by default `fred` beside the survey's folder.

    The result's `notes` hold its credits and cautions. Its `warnings` are also issued, each as a
    `DoubtfulInputWarning`.
    """
    recipe = {"activity": activity, "anchor": anchor, "vintage": vintage, "trend": trend}
    recipe |= {"long_run_inflation": long_run_inflation, "floor": floor}
    if spf is None and ecb is not None and survey is None:
        raise InputError("gaps: name the round of the ECB's survey, as in --survey 2009Q3.")
    files = {"spf": spf, "ecb": ecb, "gdp": gdp, "potential": potential}
    expected = read_round(
        *posed("gaps", "2009Q1" if survey is None else survey, files, recipe, fred)
    )
    warn_of(expected.warnings)
    return expected


def posed(
    place: str,
    survey: str,
    files: Mapping[str, PathLike | None],
    recipe: Mapping[str, object],
    fred: PathLike | None,
) -> tuple[DataSettings, Path]:
    """The settings that a function's arguments stand for, and the folder of FRED's files."""
    given = {key: str(Path(path)) for key, path in files.items() if path is not None}
    if ("spf" in given) == ("ecb" in given):
        raise InputError(f"{place}: name the files of one survey, as spf or as ecb.")
    if "potential" in given:
        unused = {"activity": (None, "output"), "anchor": [None], "vintage": ["auto"]}
        for key, usual in (unused | {"trend": ("survey", "potential")}).items():
            if recipe[key] not in usual:
                raise InputError(
                    f"{place}: the gap from potential is that of output, and takes no '{key}: "
                    f"{recipe[key]}'. Leave one of the two out."
                )
    elif "spf" in given and "gdp" in given:
        raise InputError(
            f"{place}: gdp applies to the ECB's survey only, or to gaps from a potential; the "
            "SPF's anchor takes vintage."
        )
    series = {"fred": US_SERIES} if "spf" in given else {}
    data = DataSettings.check({"survey": survey, **recipe, **given, **series}, place)
    folder = Path(str(data.place))
    beside = _beside(folder.parent if folder.is_file() else folder, or_inside=bool(data.ecb))
    return data, Path(fred or beside)


def _beside(folder: Path, *, or_inside: bool = False) -> Path:
    beside, inside = folder.resolve().parent / "fred", folder / "fred"
    return inside if or_inside and inside.is_dir() and not beside.is_dir() else beside
