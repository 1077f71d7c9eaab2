"""Which source a country's expectations come from. The choice is never silent."""

from dataclasses import replace
from pathlib import Path

from elbpeg.data.raw.catalog import FRED_FOLDER, microdata
from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.ecb.gaps import ecb_survey
from elbpeg.data.sources.panel.gaps import panel_survey
from elbpeg.data.sources.spf.gaps import spf_survey
from elbpeg.data.sources.summary import read_summary
from elbpeg.data.survey import Survey
from elbpeg.errors import InputError

_READERS = {"spf": spf_survey, "ecb": ecb_survey, "panel": panel_survey}


def read_round(data: DataSettings, fred: Path = FRED_FOLDER) -> Survey:
    """From its individual answers, and the outcomes in the folder `fred`."""
    return _READERS[str(data.kind)](data, fred)


def load_survey(data: DataSettings, *, summary_only: bool = False) -> Survey:
    """The microdata if any file of them is present, else the summary.

    Microdata that are incomplete or broken are an error, not a reason to use the summary.
    """
    if data.kind and not summary_only and microdata(data):
        return read_round(data)

    place = data.place
    if data.summary is None:
        if summary_only:
            raise InputError(f"{place}: source=published needs a summary, and none is configured.")
        raise InputError(f"{place}: holds no forecasts, and no summary is configured instead.")
    survey = read_summary(data.summary, data)
    if place is None:
        return survey
    reason = "source=published asks for it" if summary_only else "no individual answers are present"
    return replace(survey, notes=(f"The summary is used because {reason}.", *survey.notes))
