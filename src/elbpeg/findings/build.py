"""Findings about the config, and about a run of the workflow."""

from elbpeg.findings import finding


@finding
def null_removes_nothing(place: str, key: str, nearest: str) -> str:
    return f"{place}: {key} is null, and removes nothing. Did you mean '{nearest}'?"


@finding
def entry_left_blank(place: str, line: int, key: str) -> str:
    return (
        f"{place}, line {line}: {key} has nothing after it, so it is left out. "
        "Give it a value, or write null if that is meant."
    )


@finding
def nothing_to_remove(place: str, name: str, known: list[str]) -> str:
    return f"{place}: there is no '{name}' to remove. Known: {', '.join(known)}."


@finding
def no_published_parameters(place: str, specification: str, country: str) -> str:
    return (
        f"{place}: specifications.{specification} is left out for {country}, because it is "
        f"published and countries.{country} has no paper.parameters."
    )


@finding
def no_consumption_gaps(place: str, specification: str, country: str) -> str:
    return (
        f"{place}: specifications.{specification} is left out for {country}, because its horizons "
        "are of consumption and gaps from a potential are of output."
    )


@finding
def cannot_write(folder: str, cause: str, full: bool) -> str:
    cure = "Free some space" if full else "Make it writable, or work in a copy"
    return (
        f"{folder}: cannot be written to ({cause}). {cure}, and run again: what was finished is "
        "kept."
    )


@finding
def changed_during_build(files: list[str]) -> str:
    return (
        f"Changed while the build ran: {', '.join(files)}. The results may mix the two versions, "
        "and the next run rebuilds them."
    )


@finding
def job_left_no_message(output: str) -> str:
    return (
        f"{output}: its job ended without a message, as when it is killed for want of memory "
        "or time."
    )


@finding
def results_out_of_date(names: list[str], more: int) -> str:
    others = f", and {more} more" if more else ""
    return (
        "these results are out of date, and this run has not rebuilt them: "
        f"{', '.join(names)}{others}."
    )


@finding
def logger_not_chosen() -> str:
    return (
        "this run has shown all of Snakemake's output. To see only its progress, add "
        "--logger elbpeg, or put 'logger: elbpeg' in your profile."
    )


@finding
def untested_snakemake(version: str, tested: str, differing: list[str]) -> str:
    cause = f"differs in {', '.join(differing)}" if differing else "has not been tested with elbpeg"
    return (
        f"Snakemake {version} {cause}, so this run goes by Snakemake's own rules. They compare "
        "dates, and can leave a result out of date after a change to elbpeg's code, to a file with "
        "an older date, or in a copied folder: --forceall rebuilds everything. The run is also "
        "slower, prints no answer, and makes no report after a failure, whose cause is in logs/. "
        f"To have all this back, install 'snakemake{tested}'."
    )
