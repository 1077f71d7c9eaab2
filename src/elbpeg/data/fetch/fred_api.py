"""A FRED series through fredapi, for users who have a key.

fredapi's own request has no timeout and no retry, and hides the status and Retry-After. There is no
public way to give it another, so its private `__fetch_data` is replaced, here and nowhere else.
"""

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
            raise DownloadError(f"{error}: {reason or 'no reason given':.200}{hint}") from None

    client = Fred(api_key=key)
    client.root_url = settings.fred_api.rstrip("/")
    if replaceable := hasattr(client, "_Fred__fetch_data"):
        client._Fred__fetch_data = request
    else:
        say("  This version of fredapi is untested: it asks FRED itself, with no timeout or retry.")
    try:
        values = client.get_series(series)
        lines = [f"{day:%Y-%m-%d},{'' if math.isnan(x) else x}" for day, x in values.items()]
    except DownloadError:
        raise
    except Exception:  # fredapi's words may hold the key
        if replaceable:
            raise DownloadError("the reply is not FRED's XML; it may be a web page") from None
        raise DownloadError("fredapi's request failed; correct FRED_API_KEY, or unset it") from None
    return "\n".join([f"observation_date,{series}", *lines, ""]).encode()


def _reason(body: bytes) -> str:
    try:
        return " ".join(fromstring(body).get("message", "").split()).rstrip(".")
    except (ParseError, ValueError):
        return ""
