"""The reference pages name every command, option, config key and model-file key."""

import argparse
import re
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from elbpeg.cli import _parser
from elbpeg.language.model_file.entries import DynareFile, ModelFile
from elbpeg.pipeline.config.settings import Settings

REFERENCE = Path(__file__).parents[1] / "docs" / "reference"


def named(page):
    """The words that a page has in code font, outside its examples."""
    text = re.sub(r"```.*?```", "", (REFERENCE / page).read_text("utf-8"), flags=re.DOTALL)
    return set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`]+)`", text))))


def keys(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield key
            if key != "priors" or issubclass(annotation, ModelFile):  # the model page has theirs
                yield from keys(field.annotation)
    for argument in get_args(annotation):
        yield from keys(argument)


@pytest.mark.parametrize(
    ("page", "schema"),
    [("configuration.md", Settings), ("model-file.md", ModelFile), ("model-file.md", DynareFile)],
)
def test_every_key_is_named(page, schema):
    assert set(keys(schema)) - named(page) == set()


def test_every_command_and_option_is_named_and_no_other_option():
    (commands,) = (x.choices for x in _parser()._actions if x.nargs == argparse.PARSER)
    actions = [x for parser in (_parser(), *commands.values()) for x in parser._actions]
    options = {name for x in actions for name in x.option_strings if name.startswith("--")}
    words = named("commands.md")
    assert set(commands) <= words
    of_snakemake = {"--config", "--configfile", "--dry-run"}
    assert {word for word in words if word.startswith("--")} == options | of_snakemake
