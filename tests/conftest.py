import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data():
    """The real SPF and FRED files, read in place: they may not be redistributed."""
    folder = Path(os.environ.get("ELBPEG_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "spf").is_dir():
        reason = f"no SPF and FRED files in {folder}; set ELBPEG_TEST_DATA to a folder with them"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return folder
