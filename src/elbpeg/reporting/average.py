"""A country's average across models, in words."""

from elbpeg.findings.cautions import but
from elbpeg.reporting.posterior import against_paper
from elbpeg.reporting.results import CountryResults
from elbpeg.reporting.words import with_minus

OURS = "The average across models is ours, not the paper's."


def headline(country: CountryResults) -> str:
    """At the bound with any caution, and in normal times; and the paper's value."""
    average = country.average
    assert average is not None
    sentences = with_minus(average.answer(but(average.cautions)))
    if average.converged and country.published is not None:
        place = against_paper(country.published, average.output_multiplier)
        sentences += f" The paper's value on impact{place}."
    return sentences
