import numpy as np
import pytest

from elbpeg.errors import ModelError
from elbpeg.language.dynare.model import read_dynare


@pytest.fixture
def read(tmp_path):
    """Read `text` as model.mod, with other files beside it."""

    def run(text, beside=()):
        for name, content in {"model.mod": text, **dict(beside)}.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            raw = content if isinstance(content, bytes) else content.encode()
            (tmp_path / name).write_bytes(raw)
        return read_dynare(tmp_path / "model.mod")

    return run


@pytest.fixture
def refusal(read, tmp_path):
    """The message with which `text` is refused, without the folder."""

    def run(text, beside=()):
        with pytest.raises(ModelError) as caught:
            read(text, beside).linearisation([])
        return str(caught.value).replace(f"{tmp_path}/", "")

    return run


@pytest.fixture
def point():
    """One member's linearisation."""

    def run(model, **changed):
        result = model.linearisation(list(changed))(np.array([list(changed.values())]))
        return type(result)(*(rows[0] for rows in result))

    return run


@pytest.fixture
def slopes(point):
    """The coefficients by equation, name and shift."""

    def run(model, **changed):
        names = model.variables + model.shocks
        terms = [(number, names[column], shift) for number, column, shift in model.terms.tolist()]
        return dict(zip(terms, point(model, **changed).coefficients, strict=True))

    return run
