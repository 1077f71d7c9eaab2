"""A full disk or a read-only folder, told apart from any other failure."""

import errno
import os
import tempfile
from pathlib import Path

from elbpeg.findings import Finding
from elbpeg.findings.build import cannot_write

_FULL = (errno.ENOSPC, getattr(errno, "EDQUOT", errno.ENOSPC), errno.EFBIG)
_FOLDERS = ("results", "data_processed", "logs", ".snakemake")
_PROBE = 200_000
"""A disk that cannot take so many bytes is as good as full."""


def out_of_space(error: BaseException | None) -> Finding | None:
    """If `error` comes from a full disk, directly or not."""
    while error is not None:
        if isinstance(error, OSError) and error.errno in _FULL:
            return _finding(error, error.filename and os.path.dirname(error.filename))
        error = error.__cause__ or error.__context__
    return None


def unwritable(root: Path = Path(), *, whole: bool = True) -> Finding | None:
    """The first folder of a build that takes no file. Unless `whole`, only what any run needs."""
    tops = [root / name for name in (_FOLDERS if whole else _FOLDERS[-1:])]
    folders = [Path(folder) for top in tops for folder, *_ in os.walk(top)]
    present = [top for top in tops if top.is_dir()]
    if whole or not present:
        present.insert(0, root)
    for folder in (*present, *(x for x in folders if not os.access(x, os.W_OK))):
        try:
            with tempfile.TemporaryFile(dir=folder) as probe:
                probe.write(bytes(_PROBE))
                probe.flush()
        except OSError as error:
            return _finding(error, folder)
    return None


def _finding(error: OSError, folder: Path | str | None) -> Finding:
    return cannot_write(os.path.abspath(folder or ""), str(error.strerror), error.errno in _FULL)
