"""The verdict on a synthetic archive, whose rebuild is a stand-in that writes one number."""

import hashlib

import pytest

from elbpeg.errors import ElbpegError
from elbpeg.files import write_json
from elbpeg.replication.verify import verify

RESULT = "results/us/baseline/estimates.json"


@pytest.fixture
def verified(tmp_path, monkeypatch):
    write_json(tmp_path / "archive.json", {"raw_files": []})
    write_json(tmp_path / "reference" / RESULT, {"objective": 0.5})
    monkeypatch.setattr("elbpeg.replication.verify._settings", lambda: None)
    monkeypatch.setattr("elbpeg.replication.verify.rescored", lambda *_: {})
    (tmp_path / "input.csv").write_text("archived")
    (tmp_path / "SHA256SUMS").write_text(f"{hashlib.sha256(b'archived').hexdigest()}  input.csv\n")

    def run(objective=0.5, status=0):
        def rebuild(*arguments):
            write_json(tmp_path / RESULT, {"objective": objective})
            return status

        monkeypatch.setattr("elbpeg.replication.verify.run", rebuild)
        return verify(tmp_path)

    return run


def test_the_verdict_follows_the_rebuilt_numbers(verified):
    same, other = verified(), verified(objective=0.6)
    assert same.passed and repr(same).startswith("Verified: 1 numbers are identical")
    assert not other.passed
    assert f"{RESULT}: objective entry 0 is 0.6, and the reference's 0.5." in repr(other)


def test_a_changed_file_fails_even_where_every_number_agrees(verified, tmp_path):
    (tmp_path / "input.csv").write_text("edited")
    found = verified()
    assert (found.passed, found.changed, found.table["failed"].sum()) == (False, ["input.csv"], 0)


def test_what_a_failed_rebuild_leaves_behind_is_not_compared(verified):
    with pytest.raises(ElbpegError, match="The rebuild failed, so nothing was compared"):
        verified(status=1)
