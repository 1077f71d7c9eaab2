"""The figures inside the report: the pixels of their PNG files, in about half the bytes."""

import hashlib
import io
from base64 import b64encode

from PIL import Image

from elbpeg.files import PathLike

_LONGEST_SIDE = 16383
"""That of a WebP image, in pixels."""


def embedded(png: PathLike) -> str:
    """A `data:` address."""
    with Image.open(png) as image:
        kind, stored = "webp" if max(image.size) <= _LONGEST_SIDE else "png", io.BytesIO()
        image.convert("RGB").save(stored, kind, lossless=True, method=1, quality=0)
    return f"data:image/{kind};base64,{b64encode(stored.getvalue()).decode()}"


def pixel_digest(content: bytes) -> str | None:
    """The same for a figure's file and for its embedded copy. None if it is neither."""
    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "WEBP"]) as image:
            if getattr(image, "is_animated", False):
                return None
            pixels = image.convert("RGBA").tobytes()
            return f"{image.size} {hashlib.sha256(pixels).hexdigest()}"
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return None
