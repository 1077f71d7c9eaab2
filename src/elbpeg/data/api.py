"""`elbpeg.gaps`: one round of the US or the euro area's survey, as expected gaps."""

from pathlib import Path

from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.ecb.gaps import ecb_survey
from elbpeg.data.sources.spf.gaps import US_SERIES, spf_survey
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
    - `gdp`, with `ecb`: a file of real GDP by quarter, in place of FRED's revised series.
    - `trend`: "survey" (median long-run growth), a number or, with `spf`, "potential" (CBO's).
    - `long_run_inflation`: "survey" (median long-run inflation) or a number.
    - `floor`: the rate up to which the bound binds; by default 0.5 with `spf`. With `ecb`, it is
      the low, before the round, of the rate that it asks about, and at most 1.
    - `fred`: the folder of FRED files; by default `fred` beside the survey's folder.

    The result's `notes` hold its credits and cautions. Its `warnings` are also issued, each as a
    `DoubtfulInputWarning`.
    """
    settings = {
        "survey": survey,
        "activity": activity,
        "anchor": anchor,
        "vintage": vintage,
        "trend": trend,
        "long_run_inflation": long_run_inflation,
        "floor": floor,
    }
    if spf is not None and ecb is None:
        if gdp is not None:
            raise InputError("gaps: gdp applies to the ECB's survey only; the SPF takes vintage.")
        settings["survey"] = "2009Q1" if survey is None else survey
        data = DataSettings.check(settings | {"spf": str(Path(spf)), "fred": US_SERIES}, "gaps")
        expected = spf_survey(data, Path(fred or _beside(Path(spf))))
    elif ecb is not None and spf is None:
        if survey is None:
            raise InputError("gaps: name the round of the ECB's survey, as in --survey 2009Q3.")
        files = {"ecb": str(Path(ecb)), "gdp": None if gdp is None else str(Path(gdp))}
        folder = Path(ecb).parent if Path(ecb).is_file() else Path(ecb)
        data = DataSettings.check(settings | files, "gaps")
        expected = ecb_survey(data, Path(fred or _beside(folder, or_inside=True)))
    else:
        raise InputError("gaps: name the files of one survey, as spf or as ecb.")
    warn_of(expected.warnings)
    return expected


def _beside(folder: Path, *, or_inside: bool = False) -> Path:
    beside, inside = folder.resolve().parent / "fred", folder / "fred"
    return inside if or_inside and inside.is_dir() and not beside.is_dir() else beside
