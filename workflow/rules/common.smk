# What several stages share.

from elbpeg.models.file import locate
from elbpeg.pipeline.code import PACKAGE
from elbpeg.pipeline.layout import OUTCOME_FILES, SURVEY_FILES, shards

FIT = "results/{country}/{specification}"


def script_hash(script, *more):
    # Snakemake follows a script, but not the modules that it imports.
    return code_hash(ROOT / "workflow" / "scripts" / script, *more)


def saved_estimate(specification="{specification}"):
    """The named inputs of a job that goes on from an estimate."""
    folder = f"results/{{country}}/{specification}"
    return {
        "estimates": f"{folder}/estimates.json",
        "optima": f"{folder}/optima.csv",
        **{Path(file).stem: f"data_processed/{{country}}/{file}" for file in SURVEY_FILES},
    }


def specification_of(wildcards):
    if wildcards.specification not in SETTINGS.specifications_of(wildcards.country):
        raise ValueError(f"{wildcards.specification} does not apply to {wildcards.country}")
    return SETTINGS.specifications[wildcards.specification]
