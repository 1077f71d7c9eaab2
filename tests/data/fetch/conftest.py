import pytest

from loopback import Loopback


@pytest.fixture
def server(tmp_path, monkeypatch):
    """An empty server on loopback, and an empty working folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FRED_API_KEY", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Loopback() as server:
        yield server
