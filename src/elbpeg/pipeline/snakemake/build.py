"""One run of the workflow: it goes on past a failure, and ends by saying what must be known."""

import logging
import os
import sys
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import Any

from elbpeg.errors import ElbpegError
from elbpeg.files import with_slashes
from elbpeg.findings import collected_doubts, of_kind
from elbpeg.findings.build import changed_during_build, job_left_no_message, logger_not_chosen
from elbpeg.pipeline.config.load import load_settings
from elbpeg.pipeline.config.settings import Settings
from elbpeg.pipeline.digests import left_behind
from elbpeg.pipeline.job import cause_of_failure, notes_and_answers
from elbpeg.pipeline.layout import ARCHIVE, REPORT, Layout
from elbpeg.pipeline.notices import INTERRUPTED, out_of_date, stored_warnings
from elbpeg.pipeline.snakemake.internals import JobGraph, Pass, obstacle, overrides
from elbpeg.pipeline.snakemake.interrupt import interruptible
from elbpeg.pipeline.snakemake.screen import SCREEN
from elbpeg.pipeline.snakemake.workers import Workers
from elbpeg.pipeline.storage import out_of_space, unwritable


def read_settings(workflow: Any, config: Mapping[str, Any]) -> tuple[Settings, list[str]]:
    """The settings of a run, and the warnings about them. A mistake ends the run."""
    try:
        with collected_doubts() as doubts:
            given = config if obstacle() else overrides(workflow)
            settings = load_settings(overrides=given, arguments=sys.argv[1:])
    except ElbpegError as error:
        sys.exit(f"Error: {error}")
    return settings, doubts


@dataclass
class Build:
    """Takes over a Snakemake `workflow` once its rules have been read.

    The `gathering` rules show several results together, and can do without one that has failed.
    The `preparatory` ones only speed others up, and so never run alone unless they are asked for.
    `warnings` gives those that no result stores.
    """

    workflow: Any
    layout: Layout
    gathering: Collection[str]
    preparatory: Collection[str]
    warnings: Callable[[], list[str]]
    log_files: Collection[str] = ()
    cannot_write: list[str] = field(default_factory=list)  # why not
    started: float = field(default_factory=time.time)

    def __post_init__(self) -> None:
        self.graph = JobGraph(self.workflow, self.gathering, self.preparatory)
        if obstacle():
            print(f"Warning: {obstacle()}", file=sys.stderr)
        else:
            self.graph.take_over(self._run)

    def end_if_left_alone(self) -> None:
        """What can still be told at the end of a run that went by Snakemake's own rules."""
        if obstacle():
            print(f"{self._last_words(set(), set())}Warning: {obstacle()}", file=sys.stderr)

    def _run(self, run_pass: Callable[[], Pass], cores: int | None) -> None:
        logging.raiseExceptions = False  # or a full disk gives a traceback for each line of the log
        with interruptible(self.workflow, self._ending) as interrupted:
            try:
                self._attempt(run_pass, cores, interrupted.is_set)
            except Exception as error:
                if trouble := out_of_space(error) or unwritable():
                    self.cannot_write.append(trouble)
                elif not self._ending():
                    raise
        if self.cannot_write:
            logging.disable()
            sys.exit(f"Error: {self.cannot_write[0]}")
        if interrupted.is_set() or self.graph.told_to_end():
            with suppress(OSError):  # the terminal may have gone
                print(INTERRUPTED, file=sys.stderr)
            sys.exit(130)
        if self.layout.failed:
            sys.exit(1)

    @property
    def _dry_run(self) -> bool:
        return bool(self.workflow.executor_plugin.common_settings.dryrun_exec)

    def _ending(self) -> bool:
        return bool(self.cannot_write) or self.graph.told_to_end()

    def _attempt(
        self, run_pass: Callable[[], Pass], cores: int | None, interrupted: Callable[[], bool]
    ) -> None:
        def stopped() -> bool:
            return interrupted() or self._ending()

        try:
            with SCREEN.showing(), closing(Workers(cores, self.cannot_write.append)) as workers:
                self.graph.divert_scripts(workers.run)
                current = self._build(run_pass, stopped)
                if not stopped() and self._report_lacks_only_history(current):
                    self.graph.aim_at({REPORT})
                    current = (current - {REPORT}) | self._build(run_pass, stopped)
        finally:
            causes = self.layout.failed.values()
            unexplained = not causes or of_kind(causes, job_left_no_message)
            if unexplained and not stopped() and not (SCREEN.errors and unwritable()):
                SCREEN.show_errors()
        if not (self._dry_run or stopped()):
            print(self._last_words(current, self._outdated(current)), end="", file=sys.stderr)

    def _build(self, run_pass: Callable[[], Pass], interrupted: Callable[[], bool]) -> set[str]:
        """Build the targets, and after a failure what can be shown without it.

        Returns the files that are now up to date.
        """
        failed, current = self.layout.failed, set()
        while True:
            known, outcome = len(failed), run_pass()
            if outcome.idle:
                SCREEN.say_idle()
            for logs, lost in outcome.failures:
                cause = cause_of_failure(logs) or job_left_no_message(lost[0])
                failed.update({file: cause for file in lost if file not in failed})
            if of_kind(failed.values(), job_left_no_message) and (trouble := unwritable()):
                self.cannot_write.append(trouble)
            current |= outcome.current
            wanted = {*self.layout.everything(), REPORT} - failed.keys()
            if len(failed) == known or not outcome.waiting & wanted or interrupted():
                return current
            self.graph.aim_at(outcome.waiting & wanted)

    def _report_lacks_only_history(self, current: set[str]) -> bool:
        """The report does not ask for a history, so the run that builds one must add it there."""
        if self._dry_run or current.isdisjoint(self.layout.histories()) or self.layout.failed:
            return False
        return os.path.isfile(REPORT) and self.graph.review({REPORT}, set())[1] == {REPORT}

    def _outdated(self, current: set[str]) -> set[str]:
        """The results on disk that this run has left as they were, and that a run would redo."""
        present = set(filter(os.path.isfile, Layout(self.layout.settings).results()))
        current, due = self.graph.review(present, current)
        return set(filter(os.path.isfile, due)) | left_behind(current)

    def _last_words(self, current: set[str], outdated: set[str]) -> str:
        files, failed = self.layout.with_warnings(), self.layout.failed
        for country, file in self.layout.first_answers().items():
            files[country].append(file)
        doubts = [*stored_warnings(files, outdated), *self.warnings(), *out_of_date(outdated)]
        if changed := self.graph.changed_meanwhile:
            doubts.append(changed_during_build(sorted(changed)))
        if not (SCREEN.plugged_in or obstacle()):
            doubts.append(logger_not_chosen())
        lines, answers = notes_and_answers(self.started, current - outdated)
        lines += [sentence for _, sentence in self.layout.settings.absent.values()]
        lines += [f"Warning: {text}" for text in doubts]
        shown = [*self.layout.histories(), REPORT] if REPORT in answers else answers
        lines += [line for output in shown for line in answers.get(output, [])]
        if REPORT in current - outdated:
            lines.append(f"Open {REPORT}.")
        if failed and self.log_files:
            logs = (with_slashes(os.path.relpath(file)) for file in self.log_files)
            lines.append(f"Snakemake's full output is in {', '.join(logs)}.")
        if ARCHIVE in failed:
            lines.append("No archive was made.")
        lines += [f"Error: {cause}" for cause in dict.fromkeys(failed.values())]
        return "".join(f"{line}\n" for line in lines)
