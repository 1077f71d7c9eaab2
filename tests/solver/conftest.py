from pathlib import Path

import pytest

import elbpeg

ROOT = Path(__file__).parents[2]


@pytest.fixture
def textbook():
    return elbpeg.load_model().complete(ROOT / "tests/reference/occbin/textbook.yaml")


@pytest.fixture(scope="session")
def implied():
    """Each country's figure-implied parameters."""
    return {
        country: ROOT / f"data_raw/published/implied_parameters_{country}.yaml"
        for country in ("us", "japan")
    }
