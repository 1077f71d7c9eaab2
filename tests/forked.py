"""Snakemake and its workers, forked from a process that has loaded their modules once.

Loading them takes longer than most of the tests' builds. The forks run the usual `main` of each.
"""

import gc
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import traceback
from functools import partial
from pathlib import Path
from unittest.mock import patch

SCRIPTS = Path(__file__).parents[1] / "workflow" / "scripts"


def run(arguments, folder, env, hook):
    """The exit status of `snakemake ARGUMENTS` after the code `hook`, its output and its errors."""
    scripts = "".join(file.read_text("utf-8") for file in sorted(SCRIPTS.glob("*.py")))
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [
            *("snakemake.cli", "snakemake.report.html_reporter", "requests", "nbformat"),
            *("forked", "elbpeg.pipeline.snakemake.build", "elbpeg.pipeline.worker"),
            *re.findall(r"^from (elbpeg\S*) import", scripts, re.MULTILINE),
            *("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
        ]
    )
    with tempfile.TemporaryDirectory() as scratch:
        streams = [Path(scratch, name) for name in ("stdout", "stderr")]
        process = context.Process(target=_snakemake, args=(arguments, folder, env, hook, streams))
        process.start()
        process.join()
        return process.exitcode, *(stream.read_text("utf-8") for stream in streams)


def _snakemake(arguments, folder, env, hook, streams):
    from snakemake.cli import main

    from elbpeg.pipeline.snakemake import workers

    gc.freeze()
    for descriptor, stream in enumerate(streams, 1):
        os.dup2(os.open(stream, os.O_WRONLY | os.O_CREAT), descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["snakemake", *arguments]
    exec(hook, {})
    # Forking is safe only now, before there are threads. Any further worker starts as usual.
    usual = workers.start_process
    with patch("subprocess.Popen", partial(subprocess.Popen, preexec_fn=_worker)):
        ready = [usual() for _ in range(0 if "--dry-run" in arguments else 4)]
    workers.start_process = lambda: ready.pop() if ready else usual()
    _exit_after(main)


def _worker():
    """Runs in place of the worker's command, with its pipes."""
    from elbpeg.pipeline.worker import main

    os.closerange(3, 1024)
    gc.enable()
    sys.stdin = os.fdopen(0)
    _exit_after(main)


def _exit_after(main):
    """At once: Snakemake leaves a timer behind, for which Python would wait a second."""
    try:
        status = main()
    except SystemExit as end:
        status = end.code
    except BaseException:
        status = traceback.format_exc()
    if isinstance(status, str):
        print(status, file=sys.stderr)
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(1 if isinstance(status, str) else status or 0)
