# `snakemake --cores 8` builds everything. Other targets: a country, data, posterior, coverage, archive.

import re
import sys
import time
from pathlib import Path

from snakemake.utils import min_version

from elbpeg.errors import ElbpegError
from elbpeg.pipeline.code import code_hash
from elbpeg.pipeline.config import load_settings
from elbpeg.pipeline.job import notes_since
from elbpeg.pipeline.layout import Layout

min_version("9.10")

try:
    SETTINGS = load_settings(overrides=config)
except ElbpegError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(1)

LAYOUT = Layout(SETTINGS)
ROOT = Path(workflow.basedir)
CONDA = str(ROOT / "envs" / "environment.yaml")
STARTED = time.time()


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


rule all:
    default_target: True
    input:
        COMPILED,
        LAYOUT.everything(),
        "results/report.html",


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


onsuccess:
    print(notes_since(STARTED), file=sys.stderr)


onerror:
    print(notes_since(STARTED, errors=True), file=sys.stderr)
