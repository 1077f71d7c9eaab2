from pathlib import Path

import pytest

import elbpeg
from elbpeg.models.file import SHIPPED


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples" / "models"


@pytest.fixture
def values(examples):
    """Parameters of the habits model."""
    return elbpeg.load_model().complete(examples / "habits.yaml")


@pytest.fixture
def edited(tmp_path):
    """Load a copy of the habits model with some text replaced: old, new, old, new..."""

    def load(*texts):
        text = (SHIPPED / "habits.yaml").read_text()
        for old, new in zip(texts[::2], texts[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "mine.yaml").write_text(text, encoding="utf-8")
        return elbpeg.load_model(tmp_path / "mine.yaml")

    return load
