"""All that elbpeg uses of Snakemake without a public interface.

Snakemake offers no way to replace its test by dates, to go on with other targets after a failure,
or to keep `--config` apart from each `--configfile`. An executor plugin could run scripts in
lasting processes, but it is not told a job's script, and a cluster's own would displace it.

`obstacle` checks each part that is used here. If it finds one, nothing else here is called.
"""

import asyncio
import inspect
import os
import pkgutil
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace
from typing import Any, ClassVar, NamedTuple

import snakemake.api  # noqa: F401  (the other modules of Snakemake can only be imported after it)
from packaging.specifiers import SpecifierSet
from snakemake.exceptions import WorkflowError

from elbpeg.code import code_hash
from elbpeg.data.fetch.receipts import RawRequest
from elbpeg.files import file_hash
from elbpeg.findings import Finding
from elbpeg.findings.build import untested_snakemake
from elbpeg.pipeline.config.load import Layer
from elbpeg.pipeline.config.overrides import check_command_line, layers
from elbpeg.pipeline.digests import MODEL_FILES, JobDigests, digest_of, fingerprint
from elbpeg.pipeline.job import read_by

TESTED = ">=9.10,<9.28"

_GIVEN = ("input", "output", "params", "wildcards", "log")
_ELSEWHERE = ("conda_env", "container_img", "env_modules")
_PARTS = {  # the attributes of each class, and the parameters of each function
    "workflow:DAG": "dependencies depending jobs needrun needrun_jobs reason targetjobs workflow "
    "rules_allowed_for_needrun",
    "workflow:DAG.check_output_mtime": "async",
    "workflow:DAG.finish": "async job",
    "workflow:DAG.get_outputs_with_changes": "async change_type",
    "workflow:DAG.init": "async",
    "workflow:DAG.update_needrun": "async create_inventory",
    "workflow:JobScheduler": "failed _user_kill",
    "workflow:Rule": "basedir priority run_func script shellcmd snakefile",
    "workflow:Workflow": "config_settings dag dag_settings dryrun execute execution_settings "
    "executor_plugin is_main_process resource_settings rules scheduler scheduling_settings",
    "workflow:Workflow._prepare_dag": "forceall ignore_incomplete lock_warn_only",
    "jobs:Job": "output_mintime params rule",
    "jobs:Reason": "code_changed forced input_changed missing_output params_changed updated_input",
    "executors.local:run_wrapper": " ".join([*_GIVEN, *_ELSEWHERE]),
    "settings.types:ConfigSettings": "config config_args configfiles",
    "settings.types:ExecutionSettings": "debug keep_going",
    "settings.types:DAGSettings": "allowed_rules batch forceall forcerun forcetargets omit_from "
    "rerun_triggers targets until",
}
_TRIGGERS = frozenset({"PARAMS", "CODE"})
"""What `--rerun-triggers` can turn off. Changed data always count."""


def _part(name: str) -> Any:
    try:
        return pkgutil.resolve_name(f"snakemake.{name}")
    except (ImportError, AttributeError):
        return None


def _shape(part: Any) -> set[str]:
    if inspect.isclass(part):
        code = getattr(part.__init__, "__code__", None)  # it names what each instance has
        return {*dir(part), *(code.co_names if code else ())}
    names = set(inspect.signature(part).parameters) if callable(part) else set()
    return names | {"async"} if inspect.iscoroutinefunction(part) else names


@cache
def obstacle() -> Finding | None:
    """Why the installed Snakemake is left to itself, and what the user loses; or None."""
    if (installed := version("snakemake")) not in SpecifierSet(TESTED):
        return untested_snakemake(installed, TESTED, [])
    differing = [x for x, names in _PARTS.items() if not _shape(_part(x)) >= {*names.split()}]
    return untested_snakemake(installed, TESTED, differing) if differing else None


def overrides(workflow: Any) -> list[Layer]:
    given = workflow.config_settings
    if workflow.is_main_process:  # the one that the user has started
        check_command_line(given.config_args or ())
    return layers(given.configfiles, given.config)


class Failure(NamedTuple):
    """A failed job. `lost` has its outputs first, and then those that cannot do without them."""

    logs: list[str]
    lost: list[str]


class Pass(NamedTuple):
    """What one pass over the graph of jobs has left. It is `idle` if no job was due."""

    current: set[str]
    waiting: set[str]
    failures: list[Failure]
    idle: bool


@dataclass
class JobGraph:
    """A Snakemake `workflow`, of which several passes can be run. See `Build` for the rules."""

    workflow: Any
    gathering: Collection[str]
    preparatory: Collection[str]

    def take_over(self, build: Callable[[Callable[[], Pass], int | None], None]) -> None:
        """Have Snakemake call `build`, with a function that runs a pass and the number of cores."""
        workflow, usual = self.workflow, self.workflow.execute

        async def undated(job: Any) -> None:
            return None

        def execute(**options: Any) -> None:
            if not workflow.is_main_process:  # a cluster's node runs the job that it was sent
                return usual(**options)
            _take_triggers(workflow)
            workflow.execution_settings.keep_going = True  # whatever the profile
            build(partial(self._pass, partial(usual, **options)), workflow.resource_settings.cores)

        _DigestDAG.preparatory = self.preparatory
        _part("workflow").DAG = _DigestDAG
        _part("jobs:Job").output_mintime = property(undated)
        workflow.execute = execute

    def divert_scripts(self, run: Callable[[Path, SimpleNamespace, float], None]) -> None:
        """Hand each local job to `run`, with its script and its priority."""

        def diverted(rule: Any, usual: Callable[..., None], *arguments: Any) -> None:
            given = inspect.signature(usual).bind(*arguments).arguments
            if any(given[name] for name in _ELSEWHERE):
                return usual(*arguments)
            run(_script(rule), SimpleNamespace(**{x: given[x] for x in _GIVEN}), rule.priority)

        for rule in self.workflow.rules:
            if rule.script and not self.workflow.execution_settings.debug:
                rule.run_func = partial(diverted, rule, rule.run_func)

    def told_to_end(self) -> bool:
        """Whether a local run has had SIGTERM, on which Snakemake would wait for its jobs."""
        scheduler, executor = self.workflow.scheduler, self.workflow.executor_plugin
        return bool(getattr(scheduler, "_user_kill", None) and executor.common_settings.local_exec)

    @property
    def changed_meanwhile(self) -> set[str]:
        """The files of which a job has read another version than the run was planned with."""
        return _DigestDAG.changed_meanwhile

    def aim_at(self, files: set[str]) -> None:
        """Make `files` the targets of the next pass, and force nothing."""
        settings = self.workflow.dag_settings
        settings.targets, settings.forceall, settings.forcetargets = files, False, False
        settings.forcerun = settings.until = settings.omit_from = frozenset()
        settings.allowed_rules, settings.batch = frozenset(), None
        self.workflow.scheduling_settings.prioritytargets = frozenset()

    def review(self, files: set[str], current: set[str]) -> tuple[set[str], set[str]]:
        """What is current and what a run would redo, among `files` and all that they come from."""
        if _DigestDAG.triggers != _TRIGGERS:  # the run has passed over some changes
            current, _DigestDAG.triggers = set(), _TRIGGERS
        if not (unknown := files - current):
            return current, set()
        self.aim_at(unknown)
        self.workflow._prepare_dag(forceall=False, ignore_incomplete=True, lock_warn_only=True)
        asyncio.run(self.workflow.dag.init())
        plan = self._outcome([])
        return (current | plan.current) - plan.waiting, plan.waiting

    def _pass(self, execute: Callable[[], None]) -> Pass:
        try:
            execute()
        except WorkflowError:
            scheduler = self.workflow.scheduler
            if not (scheduler and scheduler.failed) or scheduler._user_kill:
                raise
            return self._outcome(sorted(scheduler.failed, key=lambda job: list(job.output)))
        return self._outcome([])

    def _outcome(self, failed: list[Any]) -> Pass:
        dag = self.workflow.dag
        _insist(all(job in getattr(dag, "planned", ()) for job in dag.jobs if job.output))
        waiting = set(_outputs(dag.needrun_jobs()))
        failures = [Failure(list(job.log), _outputs(self._lost_with(job))) for job in failed]
        return Pass(set(_outputs(dag.jobs)) - waiting, waiting, failures, idle=not len(dag))

    def _lost_with(self, failed: Any) -> list[Any]:
        lost = [failed]
        for job in lost:
            following = self.workflow.dag.depending[job]
            lost += [x for x in following if x.name not in self.gathering and x not in lost]
        return lost


_DAG: Any = _part("workflow:DAG") or object


class _DigestDAG(_DAG):
    """Decides by digests and never by dates. A rule's `params` are its settings, its script is its
    code, and its `input` is its data.
    """

    triggers: ClassVar[frozenset[str]] = _TRIGGERS
    preparatory: ClassVar[Collection[str]] = ()
    changed_meanwhile: ClassVar[set[str]] = set()

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.records: dict[Any, JobDigests | None] = {}
        self.planned: dict[Any, JobDigests] = {}

    async def check_output_mtime(self, *arguments: Any) -> None:
        """Snakemake fails a job whose input is dated in the future."""

    async def update_needrun(self, create_inventory: bool = False) -> None:
        if not self.workflow.is_main_process:
            return await super().update_needrun(create_inventory)
        if self.workflow.dag_settings.rerun_triggers:  # as under --summary, which executes nothing
            _take_triggers(self.workflow)
        jobs = [job for job in self.jobs if job.output and job not in self.planned]
        self.records |= {job: JobDigests.load(job.output[0]) for job in jobs}
        self.planned |= {job: _plan(job, dict(self._inputs(job))) for job in jobs}
        stale = [job for job in jobs if self._compare(job, self.records[job], self.planned[job])]
        await super().update_needrun(create_inventory)
        _insist(bool(self.rules_allowed_for_needrun) or all(map(self.needrun, stale)))
        due = [job for job in self.needrun_jobs() if job.output]
        if due and all(x.name in self.preparatory and not self._asked_for(x) for x in due):
            self.rules_allowed_for_needrun: set[str | None] = {None}
            await super().update_needrun()

    async def finish(self, job: Any, *arguments: Any, **options: Any) -> Any:
        if self.workflow.is_main_process and not self.workflow.dryrun:
            for done in job if job.is_group() else [job]:
                if done.output:
                    self._record(done)
        return await super().finish(job, *arguments, **options)

    async def get_outputs_with_changes(self, change_type: Any, *_: Any, **__: Any) -> list[str]:
        """For `--list-changes`. Snakemake's own records hold values that differ in each run."""
        part = {"PARAMS": "settings", "CODE": "code", "INPUT": "inputs"}[change_type.name]
        stored = ((job, record) for job, record in self.records.items() if record)
        return _outputs(
            job for job, then in stored if getattr(then, part) != getattr(self.planned[job], part)
        )

    def _asked_for(self, job: Any) -> bool:
        return job in self.targetjobs or self.reason(job).forced

    def _makers(self, job: Any) -> dict[str, Any]:
        return {file: maker for maker, files in self.dependencies[job].items() for file in files}

    def _inputs(self, job: Any) -> Iterator[tuple[str, str | None]]:
        makers = self._makers(job)
        for file in job.input:
            yield _name(file), fingerprint(file, self.records.get(makers.get(file)))

    def _compare(self, job: Any, then: JobDigests | None, now: JobDigests) -> bool:
        """Give the job its reason to run, and say whether its files on disk are stale.

        Snakemake sees to missing files, and to what follows.
        """
        reason, present = self.reason(job), [file for file in job.output if Path(file).exists()]
        if then is None:
            reason.missing_output.update(set(job.output).difference(present))
            if present and "PARAMS" in self.triggers:
                reason.params_changed = "no digest says what this was made from"
            return bool(reason.params_changed)
        updated = [x for x in job.input if then.inputs.get(_name(x)) != now.inputs[_name(x)]]
        reason.updated_input.update(updated)
        reason.code_changed = "CODE" in self.triggers and then.code != now.code
        reason.input_changed = then.inputs.keys() != now.inputs.keys()
        if "PARAMS" in self.triggers and then.settings != now.settings:
            reason.params_changed = "the settings, the model or the raw files"
        if any(then.outputs.get(file) != file_hash(Path(file)) for file in present):
            reason.params_changed = "an output is not the file that this job wrote"
        return any([updated, reason.code_changed, reason.input_changed, reason.params_changed])

    def _record(self, job: Any) -> None:
        planned, inputs, makers = self.planned[job], dict(self._inputs(job)), self._makers(job)
        raw = {_name(file): planned.inputs[_name(file)] for file in job.input if file not in makers}
        changed = {name for name in raw if inputs[name] != raw[name]}
        expected = {os.path.abspath(name): (name, x) for name, x in (raw | MODEL_FILES).items()}
        for file, hashes in read_by(job.log[0]).items() if job.log else ():
            if file in expected and hashes != [expected[file][1]]:
                changed.add(expected[file][0])
        inputs |= dict.fromkeys(changed, "changed while the build ran")
        self.changed_meanwhile.update(changed)
        outputs = {str(file): file_hash(Path(file)) for file in job.output}
        self.records[job] = record = replace(_plan(job, inputs), outputs=outputs)
        record.save()


def _take_triggers(workflow: Any) -> None:
    """The digests heed `--rerun-triggers` in Snakemake's place."""
    _DigestDAG.triggers &= {x.name for x in workflow.dag_settings.rerun_triggers}
    workflow.dag_settings.rerun_triggers = frozenset()


def _insist(digests_heeded: bool) -> None:
    """A part can keep its shape and change its meaning, which no check at the start would see."""
    if not digests_heeded:
        raise WorkflowError(
            f"Snakemake {version('snakemake')} has not acted on elbpeg's digests, so results may "
            "be out of date. Install the version in envs/requirements.txt."
        )


def _plan(job: Any, inputs: dict[str, str | None]) -> JobDigests:
    rule = job.rule
    # A request for raw files says how to get them. What they hold is in the stamp beside it.
    settings = [value for value in job.params if not isinstance(value, RawRequest)]
    code = code_hash(_script(rule) if rule.script else Path(str(rule.snakefile)))
    return JobDigests(
        digest_of([list(job.params.keys()), settings, rule.shellcmd]), code, inputs, {}
    )


def _script(rule: Any) -> Path:
    return Path(str(rule.basedir), rule.script)


def _outputs(jobs: Iterable[Any]) -> list[str]:
    return [str(file) for job in jobs for file in job.output]


def _name(file: str) -> str:
    """A file inside the working folder has the same name in a copy of that folder."""
    return str(file).removeprefix(f"{Path.cwd().as_posix()}/")
