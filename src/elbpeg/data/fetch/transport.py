"""One HTTP GET with timeouts, a size limit and bounded retries.

An address can hold a key, so no message here repeats an address or a library's own words.
"""

import logging
import re
import ssl
import time
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import requests
import urllib3
import urllib3.util.ssl_match_hostname

from elbpeg.data.formats.sheets import MAX_FILE_BYTES
from elbpeg.data.settings import DownloadSettings
from elbpeg.errors import DownloadError

Say = Callable[[str], None]

_WINDOW = 60.0
"""FRED counts requests by the minute, so a refusal for too many can last this many seconds."""


class TransientError(DownloadError):
    """A failure that another attempt may cure, at the earliest after `wait` seconds."""

    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


class RefusedError(DownloadError):
    """The server refused the request. `body` may say why."""

    def __init__(self, cause: str, body: bytes) -> None:
        super().__init__(cause)
        self.body = body


def get(address: str, settings: DownloadSettings, say: Say, agent: str | None = "elbpeg") -> bytes:
    """The body at `address`. A `DownloadError` holds the cause alone, for the caller to place.

    Without an `agent`, the User-Agent is the HTTP library's own.
    """
    for attempt in range(settings.attempts):
        try:
            return _attempt(address, settings, {"User-Agent": agent} if agent else {})
        except TransientError as error:
            cause, earliest = str(error), error.wait
        if attempt + 1 < settings.attempts:
            pause = max(min(settings.backoff * 2**attempt, settings.max_wait), earliest)
            say(f"  {cause}; trying again in {pause:.3g} s")
            time.sleep(pause)
    raise DownloadError(f"{cause} (attempts: {settings.attempts})")


def _attempt(address: str, settings: DownloadSettings, headers: dict[str, str]) -> bytes:
    end = time.monotonic() + settings.deadline
    try:
        with requests.get(address, headers=headers, timeout=settings.timeout, stream=True) as reply:
            status = f"the server answered HTTP {reply.status_code}"
            if reply.status_code in (408, 423, 429) or reply.status_code >= 500:
                wait = _retry_after(reply.headers.get("Retry-After", ""))
                if wait is None:
                    window = _WINDOW if reply.status_code in (423, 429) else 0
                    wait = min(window * min(settings.backoff, 1), settings.max_wait)
                if wait > settings.max_wait:
                    raise DownloadError(f"{status} and asks for a wait of {wait:.0f} s")
                raise TransientError(status, wait)
            body = bytearray()
            while chunk := reply.raw.read1(65_536, decode_content=True):
                body += chunk
                if len(body) > MAX_FILE_BYTES:
                    raise DownloadError(f"it is past the limit of {MAX_FILE_BYTES / 1e6:g} MB")
                if time.monotonic() > end:
                    raise TransientError(f"it was not complete after {settings.deadline:g} s")
            if reply.status_code != 200:
                raise RefusedError(status, bytes(body))
            return bytes(body)
    except (requests.Timeout, urllib3.exceptions.TimeoutError):
        raise TransientError(f"the server was silent for {settings.timeout:g} s") from None
    except requests.exceptions.SSLError as error:
        if _bad_certificate(error):
            raise DownloadError("the server's certificate could not be verified") from None
        raise TransientError("the connection broke off during the TLS handshake") from None
    except requests.ConnectionError:
        raise TransientError("no connection could be made") from None
    except urllib3.exceptions.HTTPError:
        raise TransientError("the transfer was cut off") from None
    except requests.RequestException as error:
        raise DownloadError(f"the request failed ({type(error).__name__})") from None


def _bad_certificate(error: object) -> bool:
    """Whether this is one, or wraps one: requests and urllib3 each add a layer."""
    if not isinstance(error, BaseException):
        return False
    inner = (*error.args, getattr(error, "reason", None))
    own = (ssl.SSLCertVerificationError, urllib3.util.ssl_match_hostname.CertificateError)
    return isinstance(error, own) or any(map(_bad_certificate, inner))


def _retry_after(header: str) -> float | None:
    """Seconds to wait, from a number of seconds or a date; None if it is neither."""
    if header.strip().isdecimal():
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
    except ValueError:
        return None
    return (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()


def _hide_key(record: logging.LogRecord) -> bool:
    record.msg, record.args = re.sub(r"api_key=[^&\s]+", "api_key=***", record.getMessage()), None
    return True


# urllib3 logs every address to whoever turns logging on.
for _name in ("connection", "connectionpool", "poolmanager", "util.retry"):
    logging.getLogger(f"urllib3.{_name}").addFilter(_hide_key)
