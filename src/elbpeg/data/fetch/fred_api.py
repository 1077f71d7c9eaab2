"""A FRED series through fredapi, for users who have a key."""

import math
from urllib.parse import quote
from xml.etree.ElementTree import Element, ParseError

from defusedxml.ElementTree import fromstring
from fredapi import Fred

from elbpeg.data.fetch.transport import RefusedError, Say, get
from elbpeg.data.settings import DownloadSettings
from elbpeg.errors import DownloadError


def series_as_csv(series: str, key: str, settings: DownloadSettings, say: Say) -> bytes:
    """The series in the layout of FRED's keyless CSV. No error holds the key."""
    escaped = quote(key, safe="")

    def request(address: str) -> Element:
        try:
            return fromstring(get(f"{address}&api_key={escaped}", settings, say))
        except RefusedError as error:
            reason = _reason(error.body).replace(key, "***").replace(escaped, "***")
            hint = "; correct FRED_API_KEY, or unset it" if "api_key" in reason else ""
            raise DownloadError(f"{error}: {reason:.200}{hint}") from None

    client = Fred(api_key=key)
    client.root_url = settings.fred_api.rstrip("/")
    # fredapi's own request has no timeout and no retry, and hides the status and Retry-After.
    client._Fred__fetch_data = request
    try:
        values = client.get_series(series)
        lines = [
            f"{day:%Y-%m-%d},{'' if math.isnan(value) else value}" for day, value in values.items()
        ]
    except (ParseError, TypeError, ValueError):
        raise DownloadError("the reply is not FRED's XML; it may be a web page") from None
    return "\n".join([f"observation_date,{series}", *lines, ""]).encode()


def _reason(body: bytes) -> str:
    try:
        return (
            " ".join(fromstring(body).get("message", "").split()).rstrip(".") or "no reason given"
        )
    except (ParseError, ValueError):
        return "no reason given"
