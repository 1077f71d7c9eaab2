"""The packaged workflow, run in any folder."""

import codecs
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

from elbpeg.code import PACKAGE, files_hash
from elbpeg.errors import InputError
from elbpeg.files import PathLike, atomic, read_yaml_text, write_text
from elbpeg.pipeline.config.overrides import FILE_FLAGS, VALUE_FLAGS, check_assignments, values_of
from elbpeg.pipeline.notices import INTERRUPTED, STOP
from elbpeg.pipeline.storage import out_of_space, unwritable
from elbpeg.yaml_text import normalized, parse_yaml

PROJECT = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
"""Where the Snakefile is: inside an installed wheel, or at the top of a checkout."""

_EDITABLE = ("config", "data_raw/published", "profiles")

_HELP = """\
usage: elbpeg run [TARGET ...] [OPTION ...]
Builds what config/config.yaml asks for. In a new folder, it writes that first.
targets:
  (none), all    every result, and results/report.html
  quick          a first answer, for one country: --config quick=japan
  us, japan ...  one country's results, by its name in the config
  data           the expectations tables alone
  average        the averages across models alone
  posterior      the one-model posteriors alone
  scenarios      the policy scenarios, with their figures and briefs
  compare        the published models, from your copy of the Model Data Base
  history        the multiplier in each survey round; it needs raw files
  mbc            the main business cycle shock; it needs raw files
  coverage       the long study of how often the intervals hold the truth
  archive        the replication package
options:
  --cores N           how many jobs may run at once (default: all cores)
  --config KEY=VALUE  change a setting, as in --config source=download
  --configfile FILE   lay a file of settings over the config
  --dry-run           list what would be built, and why
  --verbose           show Snakemake's own output, kept in .snakemake/log/
  --unlock            free the folder after a run was killed
  --profile DIR       run on a cluster, as with profiles/slurm
Targets go first. Any other option of `snakemake --help` works too.
"""

# `python -m snakemake`, but Ctrl-C leaves no traceback while it is still loading, and the build
# ends if `elbpeg run` is killed outright.
_SNAKEMAKE = """import os, runpy, signal, threading, time
def follow(parent):
    while os.getppid() == parent:
        time.sleep(0.2)
    os.kill(os.getpid(), signal.SIGUSR1)
if os.name == "posix":
    threading.Thread(target=follow, args=[os.getppid()], daemon=True).start()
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
    if not {"-h", "--help"}.isdisjoint(arguments):
        print(_HELP, end="")
        return 0
    try:
        _prepare(Path(folder))
        given = _checked(arguments, folder)
    except (InputError, OSError) as error:
        if not (cause := error if isinstance(error, InputError) else out_of_space(error)):
            raise
        print(f"Error: {cause}", file=sys.stderr)
        return 1
    return _wait_for(subprocess.Popen(_command(given), cwd=folder))


def run_silently(arguments: Sequence[str], folder: PathLike) -> int:
    """`run`, in a folder that has been built before. Its output is in that folder's logs alone."""
    quiet = subprocess.DEVNULL
    return _wait_for(subprocess.Popen(_command(arguments), cwd=folder, stdout=quiet, stderr=quiet))


def _command(arguments: Sequence[str]) -> list[str]:
    # The default profile names the logger too, but not the copy that an earlier release has left.
    options = ["--logger", "elbpeg", "--snakefile", str(PROJECT / "Snakefile"), *arguments]
    return [sys.executable, "-P", "-c", _SNAKEMAKE, *options]


def _prepare(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    wanted = (file for name in _EDITABLE for file in files_under(PROJECT, name))
    missing = [file for file in wanted if not (folder / file).exists()]
    if trouble := unwritable(folder, whole=bool(missing)):
        raise InputError(trouble)
    for file in missing:
        with atomic(folder / file) as scratch:
            scratch.write_bytes((PROJECT / file).read_bytes())
        if file.startswith("config/"):
            print(f"Wrote {folder / file}, for you to edit.", file=sys.stderr)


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
    """Pass a signal to end on, and wait: if Snakemake were killed, its lock and jobs would stay."""
    received: list[int] = []

    def pass_on(number: int, _: object = None) -> None:
        received.append(number)
        if sys.platform != "win32":  # whose console has told every process
            process.send_signal(STOP)

    ours = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, x) for x in ("SIGTERM", "SIGHUP", "SIGQUIT") if hasattr(signal, x)]
    handled = [x for x in numbers if ours and signal.getsignal(x) == signal.SIG_DFL]
    for number in handled:
        signal.signal(number, pass_on)
    try:
        while process.returncode is None:
            try:
                process.wait()
            except KeyboardInterrupt:
                pass_on(signal.SIGINT)
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)
    if process.returncode in (-signal.SIGINT, -STOP):  # before it had started any job
        print(INTERRUPTED, file=sys.stderr)
    if signal.SIGINT in received:
        raise KeyboardInterrupt
    if received:
        raise SystemExit(128 + received[0])
    return process.returncode
