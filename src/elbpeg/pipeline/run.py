"""The packaged workflow, run in any folder."""

import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from elbpeg.files import PathLike, atomic
from elbpeg.pipeline.code import PACKAGE

PROJECT = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
"""Where the Snakefile is: inside an installed wheel, or at the top of a checkout."""

_EDITABLE = ("config", "data_raw/published", "profiles")


def files_under(root: Path, name: str) -> Iterator[str]:
    """The file `name`, or those in that folder, relative to `root`. Caches are left out."""
    for path in [root / name, *sorted((root / name).rglob("*"))]:
        parts = path.relative_to(root).parts
        if path.is_file() and not any(part.startswith((".", "__pycache__")) for part in parts):
            yield "/".join(parts)


def run(*arguments: str, folder: PathLike = ".") -> int:
    """Run Snakemake with `arguments` in `folder`, and return its exit status.

    The config, the published data and the profiles are copied there first. No file is replaced.
    """
    wanted = (file for name in _EDITABLE for file in files_under(PROJECT, name))
    missing = [file for file in wanted if not Path(folder, file).exists()]
    if {"-h", "--help"}.isdisjoint(arguments):
        for file in missing:
            with atomic(Path(folder, file)) as scratch:
                scratch.write_bytes((PROJECT / file).read_bytes())
            if file.startswith("config/"):
                print(f"Wrote {Path(folder, file)}: edit it, and run again.", file=sys.stderr)
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(PROJECT / "Snakefile")]
    return subprocess.run([*command, *arguments], cwd=folder).returncode
