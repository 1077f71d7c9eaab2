"""Which models a comparison has: shipped ones, files, and those chosen from a data base."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from elbpeg.analysis.comparison.settings import ComparisonOptions
from elbpeg.analysis.model import Model, ModelSource
from elbpeg.analysis.parameters import Given, ParameterSource, read_parameters
from elbpeg.errors import InputError, ModelError
from elbpeg.files import with_slashes
from elbpeg.language.mmb.database import Database
from elbpeg.language.mmb.model import PublishedModel, named_in_database
from elbpeg.language.mmb.rules import OWN, common_rule
from elbpeg.language.model_file.files import SHIPPED, locate
from elbpeg.schema import suggest


@dataclass(frozen=True)
class Candidate:
    """A model that is not read yet, or else the error that its name gave."""

    name: str
    source: ModelSource | PublishedModel | ModelError
    given: Given | None = None

    @property
    def size(self) -> int:
        """The bytes of a published model's file, if they are at hand."""
        file = self.source.file if isinstance(self.source, PublishedModel) else None
        return file.stat().st_size if file and file.is_file() else 0

    @property
    def longer_name(self) -> str:
        """For when two have one name."""
        if isinstance(self.source, PublishedModel):
            return f"{self.name}:{self.source.rule}"
        return with_slashes(self.source) if isinstance(self.source, str | Path) else self.name


def _category(database: Database, name: str) -> str | None:
    """None if its description cannot be read: the model is then kept, and gets its row."""
    try:
        return database.description(name).description.category or ""
    except ModelError:
        return None


def _chosen(database: Database, options: ComparisonOptions) -> list[str]:
    """A name may have * and ?, and a category may be given in part. Case does not matter."""
    names = database.names
    if options.names:
        matching = {
            pattern: {x for x in names if fnmatchcase(x.casefold(), pattern.casefold())}
            for pattern in options.names
        }
        for pattern in (pattern for pattern, own in matching.items() if not own):
            hint = suggest(pattern, names)
            raise InputError(f"{database.place}: has no model '{pattern}'. {hint:.300}")
        names = sorted(set().union(*matching.values()))
    if options.categories:
        categories = {name: _category(database, name) for name in names}
        known = sorted(set(filter(None, categories.values())))
        wanted = set[str | None]([None])
        for text in options.categories:
            if not (own := [x for x in known if text.casefold() in x.casefold()]):
                raise InputError(
                    f"{database.place}: none of the models is of the category '{text}'. They are: "
                    f"{'; '.join(known)}."
                )
            wanted.update(own)
        names = [name for name in names if categories[name] in wanted]
    return names


def _check_rule(database: Database, rule: str) -> None:
    """A wrong rule is one mistake, and not one for each model."""
    if rule.casefold() != OWN:
        common_rule(database, rule)


def published_models(database: Database, options: ComparisonOptions) -> list[PublishedModel]:
    _check_rule(database, options.rule)
    return [PublishedModel(database, name, options.rule) for name in _chosen(database, options)]


def _named(source: ModelSource) -> Database | PublishedModel | ModelSource:
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"compare: a source must be a name, a path or a Model, not {source!r:.40}."
        )
    text = os.fspath(source)
    shipped = text in (file.stem for file in SHIPPED.glob("*.yaml"))
    if not shipped and (named := named_in_database(text)):
        return named
    locate(text)
    return text


def _of_source(source: ModelSource, options: ComparisonOptions, alone: bool) -> list[Candidate]:
    try:
        named = _named(source)
    except ModelError as error:
        if alone:
            raise
        return [Candidate(with_slashes(str(source)), error)]
    if isinstance(named, Database):
        return [Candidate(model.name, model) for model in published_models(named, options)]
    if isinstance(named, PublishedModel):
        _check_rule(named.database, rule := named.rule or options.rule)
        return [Candidate(named.name, replace(named, rule=rule))]
    return [Candidate(named.name if isinstance(named, Model) else Path(named).stem, named)]


def candidates(
    sources: Sequence[ModelSource],
    options: ComparisonOptions,
    parameters: Mapping[str, ParameterSource],
) -> list[Candidate]:
    """Each once, under a name of its own, with the `parameters` that are given under that name."""
    if not sources:
        raise InputError("compare: name a model, or a copy of the Model Data Base.")
    listed = [x for source in sources for x in _of_source(source, options, len(sources) == 1)]
    listed = list({(x.name, getattr(x.source, "key", x.source)): x for x in listed}.values())
    counts, named = Counter(x.name for x in listed), dict[str, Candidate]()
    for each in listed:
        name = stem = each.longer_name if counts[each.name] > 1 else each.name
        for number in range(2, len(listed) + 2):
            name = f"{stem} ({number})" if name in named else name
        named[name] = replace(each, name=name)
    for name, source in parameters.items():
        if name not in named:
            raise InputError(f"parameters: '{name}' is not compared. {suggest(name, named):.300}")
        named[name] = replace(named[name], given=read_parameters(source))
    return list(named.values())
