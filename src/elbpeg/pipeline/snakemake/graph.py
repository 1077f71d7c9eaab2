"""Snakemake's graph of jobs, which here decides by digests and never by dates.

Snakemake compares dates, and keeps the rest of its memory in `.snakemake/`. It has no public way to
add a test of one's own, so this module extends its DAG class. Every rule is covered: its `params`
are its settings, its script is its code, and its `input` is its data.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import snakemake.workflow
from snakemake.dag import DAG
from snakemake.jobs import Job

from elbpeg.data.fetch.receipts import RawRequest
from elbpeg.files import file_hash
from elbpeg.pipeline.code import code_hash
from elbpeg.pipeline.digests import Record, digest_of, fingerprint

TRIGGERS = frozenset({"PARAMS", "CODE"})
"""What `--rerun-triggers` can turn off. Changed data always count."""


class DigestGraph(DAG):
    triggers: ClassVar[frozenset[str]] = TRIGGERS
    preparatory: ClassVar[frozenset[str]] = frozenset()
    """Rules that only speed others up, and so never run alone unless they are asked for."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.records: dict[Job, Record | None] = {}
        self.planned: dict[Job, Record] = {}

    @classmethod
    def install(cls) -> None:
        async def undated(job: Job) -> None:
            return None

        snakemake.workflow.DAG = cls
        Job.output_mintime = property(undated)

    async def check_output_mtime(self, *arguments: Any) -> None:
        """Snakemake fails a job whose input is dated in the future."""

    async def update_needrun(self, create_inventory: bool = False) -> None:
        if not self.workflow.is_main_process:  # a cluster's node runs the job that it was sent
            return await super().update_needrun(create_inventory)
        jobs = [job for job in self.jobs if job.output and job not in self.planned]
        self.records |= {job: Record.load(job.output[0]) for job in jobs}
        for job in jobs:
            self.planned[job] = _plan(job, dict(self._inputs(job)))
            self._compare(job, self.records[job], self.planned[job])
        await super().update_needrun(create_inventory)
        due = [job for job in self.needrun_jobs() if job.output]
        if due and all(x.name in self.preparatory and not self._asked_for(x) for x in due):
            self.rules_allowed_for_needrun = {None}
            await super().update_needrun()

    async def finish(self, job: Any, *arguments: Any, **options: Any) -> Any:
        if self.workflow.is_main_process and not self.workflow.dryrun:
            for done in job if job.is_group() else [job]:
                if done.output:
                    self._record(done)
        return await super().finish(job, *arguments, **options)

    def _asked_for(self, job: Job) -> bool:
        return job in self.targetjobs or self.reason(job).forced

    def _makers(self, job: Job) -> dict[str, Job]:
        return {file: maker for maker, files in self.dependencies[job].items() for file in files}

    def _inputs(self, job: Job) -> Iterator[tuple[str, str | None]]:
        makers = self._makers(job)
        for file in job.input:
            yield _name(file), fingerprint(file, self.records.get(makers.get(file)))

    def _compare(self, job: Job, then: Record | None, now: Record) -> None:
        """Give the job its reason to run. Snakemake sees to missing files, and to what follows."""
        reason, present = self.reason(job), [file for file in job.output if Path(file).exists()]
        if then is None:
            reason.missing_output.update(set(job.output).difference(present))
            if present and "PARAMS" in self.triggers:
                reason.params_changed = "no digest says what this was made from"
            return
        reason.code_changed = "CODE" in self.triggers and then.code != now.code
        reason.input_changed = then.inputs.keys() != now.inputs.keys()
        reason.updated_input.update(
            file for file in job.input if then.inputs.get(_name(file)) != now.inputs[_name(file)]
        )
        if "PARAMS" in self.triggers and then.settings != now.settings:
            reason.params_changed = "the settings, the model or the raw files"
        if any(then.outputs.get(file) != file_hash(Path(file)) for file in present):
            reason.params_changed = "an output is not the file that this job wrote"

    def _record(self, job: Job) -> None:
        planned, inputs, makers = self.planned[job], dict(self._inputs(job)), self._makers(job)
        for name in (_name(file) for file in job.input if file not in makers):
            if inputs[name] != planned.inputs[name]:
                inputs[name] = "changed while the build ran"
        outputs = {str(file): file_hash(Path(file)) for file in job.output}
        self.records[job] = record = replace(_plan(job, inputs), outputs=outputs)
        record.save()


def _plan(job: Job, inputs: dict[str, str | None]) -> Record:
    rule = job.rule
    # A request for raw files says how to get them. What they hold is in the stamp beside it.
    settings = [value for value in job.params if not isinstance(value, RawRequest)]
    if rule.script:
        code = code_hash(Path(str(rule.basedir), rule.script))
    else:
        code = digest_of([rule.shellcmd, rule.run_func_src])
    return Record(digest_of([list(job.params.keys()), settings]), code, inputs, {})


def _name(file: str) -> str:
    """A file inside the working folder has the same name in a copy of that folder."""
    return str(file).removeprefix(f"{Path.cwd().as_posix()}/")
