# `snakemake --cores 8` builds everything. docs/reference/commands.md lists the other targets.

import re
import sys
import warnings
from pathlib import Path

from snakemake.settings.types import DeploymentMethod
from snakemake.utils import min_version

from elbpeg.errors import DoubtfulInputWarning, ElbpegError
from elbpeg.pipeline.snakemake.build import Build
from elbpeg.pipeline.config.load import load_settings
from elbpeg.pipeline.layout import ARCHIVE, REPORT, Layout
from elbpeg.pipeline.config.overrides import read_overrides

min_version("9.10")

try:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DoubtfulInputWarning)
        SETTINGS = load_settings(overrides=read_overrides(workflow), arguments=sys.argv[1:])
except ElbpegError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(1)

CONFIG_WARNINGS = [str(x.message) for x in caught if x.category is DoubtfulInputWarning]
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


if SETTINGS.scenarios:

    include: "workflow/rules/scenarios.smk"


if SETTINGS.mbc:

    include: "workflow/rules/mbc.smk"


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


Build(
    workflow,
    LAYOUT,
    gathering=[
        *("draw_country_figure", "draw_overview"),
        *("write_tables", "join_tables", "tabulate_posteriors", "write_report"),
    ],
    preparatory=["compile_kernels"],
    warnings=run_warnings,
).install()
