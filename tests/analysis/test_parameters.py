"""Parameter files and mappings."""

import numpy as np
import pandas as pd
import pytest

import elbpeg
from elbpeg.errors import InputError

MODEL = elbpeg.load_model()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_an_editor_saves_it(examples, values, tmp_path, encoding):
    text = (examples / "habits.yaml").read_text().replace("kappa: 0.02", "kappa:\u00a02e-2 # é")
    (tmp_path / "p.yaml").write_text(f"format_version: 1\n{text}", encoding, newline="\r\n")
    assert MODEL.complete(tmp_path / "p.yaml") == values


def test_numbers_in_quotes(values, tmp_path):
    (tmp_path / "p.yaml").write_text("".join(f'{k}: "{v}"\n' for k, v in values.items()))
    assert MODEL.complete(tmp_path / "p.yaml") == values


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("h: 0.7", "h: 0,7", "h must be a number such as 0.5, not '0,7'"),
        ("h: 0.7", "h: true", "h must be a number"),
        ("h: 0.7", "h:", "h is empty"),
        ("h: 0.7", "h: 'nan'", "h must be a number"),
        ("h: 0.7", "h: 1e999", "h must be a finite number"),
        ("h: 0.7", f"h: 1{'0' * 400}", "h must be a finite number"),
        ("h: 0.7", "h: 0.7\nh: 0.5", "the key 'h' is given twice"),
        ("h: 0.7\n", "", "no value for h"),
        ("sigma:", "sigmma:", "'sigmma' is not a parameter .* Did you mean 'sigma'"),
        ("beta: 0.99", "beta: 1", r"beta must lie in \(0, 1\), not at 1"),
        ("g: 1", "format_version: 2", "Upgrade elbpeg"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_file_is_named(examples, tmp_path, old, new, message):
    (tmp_path / "p.yaml").write_text((examples / "habits.yaml").read_text().replace(old, new))
    with pytest.raises(InputError, match=rf"p\.yaml.*{message}"):
        elbpeg.solve(tmp_path / "p.yaml")


@pytest.mark.filterwarnings("error")
def test_any_mapping_of_real_numbers(values):
    assert MODEL.complete(pd.Series(values)) == values
    assert MODEL.complete(values | {"xi": np.float32(-2.5), "g": np.int64(1)}) == values


def test_a_value_in_the_model_file_is_only_a_default():
    complete = elbpeg.load_model("capital").complete({"psi": 3})
    assert (complete["psi"], complete["alpha"], complete["g"]) == (3, 0.33, 0)


@pytest.mark.parametrize("source", [None, 1, [0.99]])
def test_neither_a_mapping_nor_a_path(source):
    with pytest.raises(InputError, match="must be a mapping or a file's path"):
        elbpeg.solve(source)
