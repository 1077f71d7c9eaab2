"""Which code a job depends on: its script, what that imports, and the files that those name."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parent

_IMPORT = re.compile(
    r"^\s*(?:from|import) elbpeg((?:\.\w+)*)(?: import (?:\(([^)]*)\)|(.*)))?", re.MULTILINE
)
_FILE_NAME = re.compile(r"""["']([\w./-]+\.\w+)["']""")


@cache
def _used_by(file: Path) -> frozenset[Path]:
    text, used = file.read_text(encoding="utf-8"), set()
    for module, *names in _IMPORT.findall(text):
        base = PACKAGE.joinpath(*module.split("."))
        submodules = (base / name for name in re.findall(r"\w+", " ".join(names)))
        used |= {path.with_suffix(".py") for path in (base, *submodules)}
        used.add(base / "__init__.py")
    used |= {file.parent / name for name in _FILE_NAME.findall(text)}  # a grammar, or a table
    return frozenset(path for path in used if path.is_file())


def files_hash(files: Iterable[Path]) -> str:
    """Hash the files' contents, in their order and wherever they lie."""
    digests = (hashlib.sha256(file.read_bytes()).digest() for file in files)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def code_hash(*files: Path) -> str:
    """Hash `files` and all that they use of elbpeg, directly or not."""
    seen: set[Path] = set()
    pending = set(files)
    while pending:
        file = pending.pop()
        seen.add(file)
        if file.suffix == ".py":
            pending |= _used_by(file) - seen
    return files_hash(sorted(seen, key=Path.read_bytes))  # so their places play no part
