# The functions that the rules use.

from functools import cache

from elbpeg.files import file_hash
from elbpeg.data.fetch.receipts import RawRequest
from elbpeg.pipeline.stages import mbc as MBC, quick
from elbpeg.code import PACKAGE, code_hash, files_hash
from elbpeg.pipeline.digests import database_hash, model_hash
from elbpeg.pipeline.layout import OUTCOME_FILES, POSTERIOR_FIGURES, POSTERIOR_FILES, SURVEY_FILES
from elbpeg.pipeline.layout import AVERAGE_FILES, AVERAGE_RUNS, BRIEF_SUFFIXES, COVERAGE
from elbpeg.pipeline.layout import COMPARISON_FIGURES, COMPARISON_FILES, NONLINEAR_FILES, twin_of
from elbpeg.pipeline.notices import passed_over_files
from elbpeg.replication.contents import Contents

SURVEY = {Path(file).stem: f"data_processed/{{country}}/{file}" for file in SURVEY_FILES}


def saved_estimate(specification="{specification}"):
    """The named inputs of a job that goes on from an estimate."""
    folder = f"results/{{country}}/{specification}"
    return {
        "estimates": f"{folder}/estimates.json",
        "optima": f"{folder}/optima.csv",
        **SURVEY,
    }


def specification_of(wildcards):
    if wildcards.specification not in SETTINGS.specifications_of(wildcards.country):
        raise ValueError(f"{wildcards.specification} does not apply to {wildcards.country}")
    return SETTINGS.specifications[wildcards.specification]


# For data.smk


def raw_request(purpose, country=None):
    # A RawRequest is not a plain value, so no digest covers it: only its stamp starts a job.
    if purpose == "history":
        settings = tuple(SETTINGS.history_rounds(country).values())
    else:
        settings = SETTINGS.countries[country].data if country else SETTINGS.consumption_share
    return RawRequest(purpose, settings, SETTINGS.downloads, fetch=SETTINGS.source == "download")


# Once a run: Snakemake asks again after it has deleted the receipt, and records the first answer.
@cache
def raw_stamp(purpose, country=None):
    receipt = RECEIPT.format(country=country, purpose=purpose) if country else SHARE_RECEIPT
    return raw_request(purpose, country).stamp(receipt)


def raw_receipt(purpose):
    return [] if SUMMARY_ONLY else RECEIPT.format(country="{country}", purpose=purpose)


def data_settings(wildcards):
    return SETTINGS.countries[wildcards.country].data.model_dump_json()


def summary_file(wildcards):
    summary = SETTINGS.countries[wildcards.country].data.summary
    return summary.file if summary else []


# For estimation.smk


def estimate_inputs(wildcards):
    entry = specification_of(wildcards)
    return {
        "published": (
            SETTINGS.countries[wildcards.country].paper.parameters if entry.published else []
        ),
        "share": rules.compute_consumption_share.output.share if entry.share_from_fred else [],
    }


def published_estimates(wildcards):
    names = LAYOUT.specifications(wildcards.country)
    return [
        f"results/{wildcards.country}/{name}/estimates.json"
        for name in names
        if SETTINGS.specifications[name].published
    ]


# For multipliers.smk


def measured_coverage():
    # Not an input, or every build would bring the long study up to date.
    file = Path(COVERAGE)
    return {"file": file.as_posix(), "sha256": file_hash(file)} if file.is_file() else {}


# For posterior.smk


def posterior_assumptions(wildcards):
    if not (assumptions := SETTINGS.assumptions(wildcards.country)):
        raise ValueError(f"posterior.countries leaves {wildcards.country} out")
    return assumptions.model_dump_json()


# For average.smk


def average_assumptions(wildcards):
    if not (assumptions := SETTINGS.averaged(wildcards.country)):
        raise ValueError(f"average.countries leaves {wildcards.country} out")
    return assumptions


def member_assumptions(wildcards):
    own = average_assumptions(wildcards).of_member(wildcards.member)
    return own.model_dump_json(exclude={"sensitivity"} if wildcards.part == "posterior" else None)


def one_model_posterior(wildcards):
    assumptions = SETTINGS.assumptions(wildcards.country)
    return assumptions.model_dump_json() if assumptions else ""


# For scenarios.smk


def scenario_draws(wildcards):
    folder = f"results/{wildcards.country}"
    if SETTINGS.scenarios_on(wildcards.country) == "average":
        return {"average": [f"{folder}/{file}" for file in AVERAGE_FILES]}
    return {
        "posterior": f"{folder}/posterior.json",
        "draws": f"{folder}/posterior_draws.csv",
        "runs": LAYOUT.posterior_runs(wildcards.country, "csv"),
    }


# For nonlinear.smk


def fits_with_twins(wildcards):
    return LAYOUT.with_twins(wildcards.country)


# For history.smk


def round_settings(wildcards):
    if wildcards.survey not in (rounds := SETTINGS.history_rounds(wildcards.country)):
        raise ValueError(f"history.rounds leaves out {wildcards.survey} of {wildcards.country}")
    return rounds[wildcards.survey].model_dump_json()


# For quick.smk


def first_answer_inputs(wildcards):
    country = wildcards.country
    runs = LAYOUT.average_runs(country, first=True) or LAYOUT.posterior_runs(
        country, variants=False
    )
    if not runs:
        return {"estimates": LAYOUT.fits(country, [quick.specification(SETTINGS, country)])[0]}
    return {
        **{name: file.format(country=country) for name, file in SURVEY.items()},
        "runs": runs,
        "run_draws": [Path(run).with_suffix(".csv").as_posix() for run in runs],
    }


# For figures.smk


def figure_hash(wildcards):
    return code_hash(PACKAGE / "reporting" / "figures" / f"{wildcards.figure}.py")


def figure_inputs(wildcards):
    country = wildcards.country
    if wildcards.figure == "profile":
        fits, scans = LAYOUT.fits(country, [PROFILED]), LAYOUT.scans(country, [PROFILED])
        return LAYOUT.profiles(country) + fits + scans
    if wildcards.figure in POSTERIOR_FIGURES:
        return LAYOUT.posterior(country) + published_estimates(wildcards)
    if wildcards.figure == "average":
        return LAYOUT.average(country) + published_estimates(wildcards)
    if wildcards.figure == "realized":
        return LAYOUT.data(country)
    return LAYOUT.fits(country, LAYOUT.featured(country))


def figure_country(wildcards):
    names = {"long_spells": LAYOUT.featured(wildcards.country), "profile": [PROFILED]}
    names["posterior"] = [Path(file).parent.name for file in published_estimates(wildcards)]
    names["average"] = names["posterior"]
    return LAYOUT.description(wildcards.country, names.get(wildcards.figure, []))


def descriptions(wildcards):
    return [LAYOUT.description(country) for country in SETTINGS.countries]


# For tables.smk


def run_warnings():
    """Those that belong to no stored result."""
    return CONFIG_WARNINGS + passed_over_files(SETTINGS)


def paper_claims(wildcards):
    paper = SETTINGS.countries[wildcards.country].paper
    return paper.model_dump(exclude={"survey", "parameters", "figures"}) if paper else {}


# For archive.smk


def archived_files(wildcards):
    contents = Contents.of(SETTINGS)
    files = [*contents.files.values(), *(file.path for file in contents.raw.values())]
    return sorted({file.as_posix() for file in files})
