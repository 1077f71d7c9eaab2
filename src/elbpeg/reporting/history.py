"""The multiplier over the survey rounds, in words."""

from elbpeg.findings import of_kind
from elbpeg.findings.history import prior_is_why
from elbpeg.reporting import words
from elbpeg.results.history import HistoryRecord


def verdict(history: HistoryRecord) -> list[str]:
    """Whether it changed. A parameter goes by what it stands for."""
    meanings, sentences = words.meanings(history.models), history.verdict
    for each in of_kind(sentences, prior_is_why):
        values = dict(each.values)
        values["parameter"] = meanings.get(values["parameter"], values["parameter"])
        sentences[sentences.index(each)] = prior_is_why(**values)
    return [words.with_minus(sentence) for sentence in sentences]
