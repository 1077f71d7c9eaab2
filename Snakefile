# `snakemake --cores 8` builds everything. docs/reference/commands.md lists the other targets.

import re
import sys
from pathlib import Path

from snakemake.settings.types import DeploymentMethod
from snakemake.utils import min_version

from elbpeg.pipeline.layout import ARCHIVE, REPORT, Layout
from elbpeg.pipeline.snakemake.build import Build, read_settings

min_version("9.10")

SETTINGS, CONFIG_WARNINGS = read_settings(workflow, config)
LAYOUT = Layout(SETTINGS)
CONDA = Path(workflow.basedir, "envs", "environment.yaml").as_posix()
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    # A job needs this very package, which a new environment would lack: it keeps the active one.
    CONDA = Path(sys.prefix).as_posix()


wildcard_constraints:
    country="|".join(map(re.escape, SETTINGS.countries)),
    specification="|".join(map(re.escape, SETTINGS.specifications)),
    shard=r"\d+-\d+",


include: "workflow/rules/common.smk"
include: "workflow/rules/data.smk"
include: "workflow/rules/estimation.smk"
include: "workflow/rules/multipliers.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/coverage.smk"
include: "workflow/rules/archive.smk"


if SETTINGS.posterior:

    include: "workflow/rules/posterior.smk"


if SETTINGS.average:

    include: "workflow/rules/average.smk"


if SETTINGS.scenarios:

    include: "workflow/rules/scenarios.smk"


if SETTINGS.nonlinear:

    include: "workflow/rules/nonlinear.smk"


if SETTINGS.mbc:

    include: "workflow/rules/mbc.smk"


if SETTINGS.history:

    include: "workflow/rules/history.smk"


if SETTINGS.compare:

    include: "workflow/rules/compare.smk"


if "quick" not in SETTINGS.countries:

    include: "workflow/rules/quick.smk"


rule all:
    default_target: True
    input:
        COMPILED,
        LAYOUT.everything(),
        REPORT,


rule data:
    input:
        [LAYOUT.data(country) for country in SETTINGS.countries],
        rules.compute_consumption_share.output,


for name in SETTINGS.countries:

    rule:
        name:
            name
        input:
            COMPILED,
            LAYOUT.country(name),


BUILD = Build(
    workflow,
    LAYOUT,
    gathering=[
        *("draw_country_figure", "draw_overview", "draw_comparison", "solve_in_levels"),
        *("write_tables", "join_tables", "tabulate_posteriors", "write_report"),
    ],
    preparatory=["compile_kernels"],
    warnings=run_warnings,
)


onstart:
    BUILD.log_files = log


onsuccess:
    BUILD.end_if_left_alone()


onerror:
    BUILD.end_if_left_alone()
