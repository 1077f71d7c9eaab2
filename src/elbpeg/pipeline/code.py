"""Which code a job depends on. Snakemake tracks a script, but not the modules that it imports."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

_IMPORT = re.compile(r"^\s*from elbpeg((?:\.\w+)*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)


@cache
def _imports(file: Path) -> frozenset[Path]:
    found = set()
    for module, *names in _IMPORT.findall(file.read_text(encoding="utf-8")):
        base = PACKAGE.joinpath(*module.split("."))
        submodules = (base / name for name in re.findall(r"\w+", " ".join(names)))
        found |= {path.with_suffix(".py") for path in (base, *submodules)}
    return frozenset(path for path in found if path.is_file())


def code_hash(*files: Path) -> str:
    """Hash `files` and every elbpeg module that they import, directly or not."""
    seen: set[Path] = set()
    pending = set(files)
    while pending:
        file = pending.pop()
        seen.add(file)
        if file.suffix == ".py":
            pending |= _imports(file) - seen
    digests = sorted(hashlib.sha256(file.read_bytes()).digest() for file in seen)
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]
