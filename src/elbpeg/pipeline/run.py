"""The packaged workflow, run in any folder."""

import codecs
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from elbpeg.errors import InputError
from elbpeg.files import PathLike, atomic, read_yaml_text, write_text
from elbpeg.pipeline.code import PACKAGE, files_hash
from elbpeg.pipeline.notices import INTERRUPTED
from elbpeg.pipeline.overrides import FILE_FLAGS, VALUE_FLAGS, check_assignments, values_of
from elbpeg.yaml_text import normalized, parse_yaml

PROJECT = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
"""Where the Snakefile is: inside an installed wheel, or at the top of a checkout."""

_EDITABLE = ("config", "data_raw/published", "profiles")

# `python -m snakemake`, but Ctrl-C leaves no traceback while it is still loading.
_SNAKEMAKE = """import runpy, signal
if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
runpy.run_module("snakemake", run_name="__main__", alter_sys=True)
"""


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
    try:
        given = _checked(arguments, folder)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    command = [sys.executable, "-P", "-c", _SNAKEMAKE, "--snakefile", str(PROJECT / "Snakefile")]
    return _wait_for(subprocess.Popen([*command, *given], cwd=folder))


def _checked(arguments: Sequence[str], folder: PathLike) -> list[str]:
    """Snakemake reads each `--configfile` before the Snakefile can, and only as plain UTF-8."""
    check_assignments(values_of(arguments, VALUE_FLAGS).values())
    checked = list(arguments)
    for at, name in values_of(arguments, FILE_FLAGS).items():
        path = Path(folder, name)
        if not path.exists():
            advice = "" if path.suffix else " Targets go before --configfile."
            raise InputError(f"--configfile: there is no file {path}.{advice}")
        text = normalized(read_yaml_text(path))
        parse_yaml(text, str(path))
        if text.encode() != path.read_bytes().removeprefix(codecs.BOM_UTF8):
            copy = Path(".snakemake/utf-8", files_hash([path]), path.name)
            write_text(Path(folder, copy), text)
            checked[at] = checked[at].removesuffix(name) + str(copy)
    return checked


def _wait_for(process: "subprocess.Popen[bytes]") -> int:
    """Pass Ctrl-C on, and wait: if Snakemake were killed, its lock and its jobs would stay."""
    interrupted = False
    while process.returncode is None:
        try:
            process.wait()
        except KeyboardInterrupt:
            interrupted = True
            if sys.platform != "win32":  # whose console has told every process
                process.send_signal(signal.SIGINT)
    if process.returncode == -signal.SIGINT:  # before it had started any job
        print(INTERRUPTED, file=sys.stderr)
    if interrupted:
        raise KeyboardInterrupt
    return process.returncode
