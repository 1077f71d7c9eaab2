"""One run of the workflow: it goes on past a failure, and ends by saying what must be known."""

import asyncio
import sys
import time
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from elbpeg.pipeline.digests import left_behind
from elbpeg.pipeline.job import answers, cause_of_failure, notes_since
from elbpeg.pipeline.layout import ARCHIVE, REPORT, Layout
from elbpeg.pipeline.notices import INTERRUPTED, out_of_date, stored_warnings
from elbpeg.pipeline.snakemake.graph import TRIGGERS, DigestGraph
from elbpeg.pipeline.snakemake.interrupt import interruptible
from elbpeg.pipeline.snakemake.screen import Screen
from elbpeg.pipeline.snakemake.workers import Workers

_NO_CAUSE = "its job ended without a message, as when it is killed for want of memory or time."


@dataclass
class Build:
    """Takes over a Snakemake `workflow` once its rules have been read.

    The `gathering` rules show several results together, and can do without one that has failed.
    The `preparatory` ones only speed others up. `warnings` gives those that no result stores.
    """

    workflow: Any
    layout: Layout
    gathering: Collection[str]
    preparatory: Collection[str]
    warnings: Callable[[], list[str]]

    def install(self) -> None:
        DigestGraph.install()
        DigestGraph.preparatory = frozenset(self.preparatory)
        self.workflow.execute = partial(self._run, self.workflow.execute)

    def _run(self, execute: Callable[..., Any], **options: Any) -> Any:
        workflow, started = self.workflow, time.time()
        if not workflow.is_main_process:
            return execute(**options)
        asked = {trigger.name for trigger in workflow.dag_settings.rerun_triggers}
        DigestGraph.triggers = TRIGGERS & asked
        workflow.dag_settings.rerun_triggers = frozenset()
        workflow.execution_settings.keep_going = True
        screen = Screen(workflow)
        workers = Workers(screen, workflow.resource_settings.cores)
        with interruptible(workflow) as interrupted:
            try:
                with screen.showing(), workers.serving(workflow):
                    current = self._build(partial(execute, **options), interrupted.is_set)
            finally:
                causes = self.layout.failed.values()
                if not interrupted.is_set() and (not causes or any(_NO_CAUSE in x for x in causes)):
                    screen.show_errors()
            if not (workflow.dryrun or interrupted.is_set()):
                print(self._closing(current, started, screen.log_files()), end="", file=sys.stderr)
        if interrupted.is_set():
            print(INTERRUPTED, file=sys.stderr)
            sys.exit(130)
        if self.layout.failed:
            sys.exit(1)
        return None

    def _build(self, execute: Callable[[], None], interrupted: Callable[[], bool]) -> set[str]:
        """Build the targets, and after a failure what can be shown without it.

        Returns the files that are now up to date.
        """
        workflow, failed, current = self.workflow, self.layout.failed, set()
        while True:
            known = len(failed)
            try:
                execute()
            except WorkflowError:
                scheduler = workflow.scheduler
                if not (scheduler and scheduler.failed) or scheduler._user_kill or interrupted():
                    raise
                self._note_failures(scheduler.failed)
            waiting = _outputs(workflow.dag.needrun_jobs())
            current |= _outputs(workflow.dag.jobs) - waiting
            possible = waiting.intersection([*self.layout.everything(), REPORT]) - failed.keys()
            if len(failed) == known or not possible:
                return current
            self._aim_at(possible)

    def _note_failures(self, jobs: Iterable[Any]) -> None:
        dag, failed = self.workflow.dag, self.layout.failed
        for job in sorted(jobs, key=lambda job: list(job.output)):
            cause, pending = cause_of_failure(job) or f"{job.output[0]}: {_NO_CAUSE}", [job]
            while pending:
                lost = pending.pop()
                if not failed.keys() >= set(lost.output):
                    failed.update(dict.fromkeys(map(str, lost.output), cause))
                    pending += [x for x in dag.depending[lost] if x.name not in self.gathering]

    def _aim_at(self, files: set[str]) -> None:
        settings = self.workflow.dag_settings
        settings.targets, settings.forceall, settings.forcetargets = files, False, False
        settings.forcerun = settings.until = settings.omit_from = frozenset()
        settings.allowed_rules, settings.batch = frozenset(), None
        self.workflow.scheduling_settings.prioritytargets = frozenset()

    def _outdated(self, current: set[str]) -> set[str]:
        """The results on disk that this run has left as they were, and that a run would redo."""
        workflow, layout = self.workflow, Layout(self.layout.settings)
        if DigestGraph.triggers != TRIGGERS:
            current, DigestGraph.triggers = set(), TRIGGERS
        present = set(filter(_made, layout.results()))
        due: set[str] = set()
        if unknown := present - current:
            self._aim_at(unknown)
            workflow._prepare_dag(forceall=False, ignore_incomplete=True, lock_warn_only=True)
            asyncio.run(workflow.dag.init())
            due = _outputs(workflow.dag.needrun_jobs())
            current = (current | _outputs(workflow.dag.jobs)) - due
        return set(filter(_made, due)) | left_behind(current)

    def _closing(self, current: set[str], started: float, logs: list[str]) -> str:
        outdated = self._outdated(current)
        files = self.layout.with_warnings()
        for country, file in self.layout.first_answers().items():
            files[country].append(file)
        stored = stored_warnings(files, outdated)
        lines = [sentence for _, sentence in self.layout.settings.absent.values()]
        lines += [f"Warning: {text}" for text in (*stored, *self.warnings())]
        lines += out_of_date(outdated)
        found = answers(current - outdated)
        lines += found.get(REPORT) or [line for answer in found.values() for line in answer]
        lines += [f"Open {REPORT}."] * (REPORT in current - outdated)
        if self.layout.failed and logs:
            lines.append(f"Snakemake's full output is in {', '.join(logs)}.")
        lines += ["No archive was made."] * (ARCHIVE in self.layout.failed)
        lines += [f"Error: {cause}" for cause in dict.fromkeys(self.layout.failed.values())]
        return notes_since(started) + "".join(f"{line}\n" for line in lines)


def _outputs(jobs: Iterable[Any]) -> set[str]:
    return {str(file) for job in jobs for file in job.output}


def _made(file: str) -> bool:
    return Path(file).is_file()
