"""A country's average across models, in words."""

import re
from collections.abc import Iterator

from elbpeg.findings import count, of_kind
from elbpeg.findings.average import below_one_only_under, left_to_the_prior, one_member_decides
from elbpeg.findings.cautions import but
from elbpeg.findings.words import EXITS, listed
from elbpeg.reporting.posterior import against_paper
from elbpeg.reporting.results import CountryResults
from elbpeg.results.average import AverageRecord

OURS = "The average across models is ours, not the paper's."


def with_minus(text: str) -> str:
    """A page has a typographic minus."""
    return re.sub(r"(?<![\w.])-(?=\d)", "−", text)


def headline(country: CountryResults) -> str:
    """At the bound with any caution, and in normal times; and the paper's value."""
    average = country.average
    assert average is not None
    sentences = with_minus(average.answer(but(average.cautions)))
    if average.converged and country.published is not None:
        place = against_paper(country.published, average.output_multiplier)
        sentences += f" The paper's value on impact{place}."
    return sentences


def in_few_words(average: AverageRecord) -> Iterator[str]:
    """What drives the answer, for the report's first screen and the end of a run."""
    if not average.converged:
        yield "There is no average across models."
    if of_kind(average.findings, one_member_decides):
        yield "One model takes nearly all the weight."
    for each in of_kind(average.findings, below_one_only_under):
        yield f"It is below 1 only under {EXITS[each.values['exit']]}."
    for each in of_kind(average.findings, left_to_the_prior):
        if names := list(each.values["shares"])[:2]:
            yield f"It rests on the {'priors' if names[1:] else 'prior'} of {listed(names)}."
    if average.converged and (failed := sum(bool(row.failure) for row in average.sensitivity)):
        yield f"{count(failed, 'sensitivity check')} failed."
