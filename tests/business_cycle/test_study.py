"""From the files to the results: the real ones against the reference, and broken ones."""

import re
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from elbpeg.business_cycle.settings import MbcSettings
from elbpeg.business_cycle.study import study
from elbpeg.errors import InputError
from elbpeg.files import read_yaml
from loopback import PAGE
from mbc_inputs import REAL, write_synthetic

ROOT = Path(__file__).parents[2]
VAR, MEDIANS, OUTCOMES = range(3)


@pytest.fixture(scope="module")
def real(real_data):
    return study(*(real_data / name for name in REAL), MbcSettings())


def test_the_shock_is_the_references(real, real_data):
    reference = pd.read_csv(real_data.parent / "reference" / "mbc_shock.csv")
    pd.testing.assert_frame_equal(real.shock[[*reference]], reference, rtol=0, atol=0.51e-8)
    record, moved = real.record, ("unemployment", "output", "consumption")
    assert record["variance_share"] == approx(0.6228, abs=5e-5)
    assert record["peak"] == {"quarter": "2008Q4", "shock": approx(3.6120, abs=5e-5)}
    assert [record["impact"][x] for x in moved] == approx([0.1984, -0.4790, -0.2238], abs=5e-5)
    assert record["warnings"] == []


def test_the_responses_are_the_references(real, real_data):
    reference = pd.read_csv(real_data.parent / "reference" / "mbc_responses.csv")
    pd.testing.assert_frame_equal(real.responses[[*reference]], reference, rtol=0, atol=5e-7)
    hump = real.no_controls.query("outcome == 'hump' and timing == 'next' and horizon == 1")
    assert hump["coefficient"].tolist() == approx([-0.147, -0.076], abs=5e-4)
    assert hump["standard_error"].tolist() == approx([0.0585, 0.0481], abs=5e-5)


def test_the_manuals_table_is_computed(real):
    results = (ROOT / "docs/explanation/results.md").read_text(encoding="utf-8")
    table = results.partition("# The main business cycle shock\n")[2].partition("\n#")[0]
    rows = pd.concat([real.responses, real.no_controls]).query("horizon <= 1").itertuples()
    computed = {f"{x.coefficient:.3f} | {x.standard_error:.3f}".replace("-", "−") for x in rows}
    cells = re.findall(r"−?0\.\d{3} \| 0\.\d{3}", table)
    assert len(cells) == 12 and set(cells) <= computed
    page = (ROOT / "docs/reference/configuration.md").read_text(encoding="utf-8")
    keys = page.partition("# `mbc:`\n")[2].partition("\n#")[0]
    assert all(f"`{key}`" in keys for key in MbcSettings.model_fields)


def test_the_shipped_entry_has_the_defaults():
    assert MbcSettings(**read_yaml(ROOT / "config/config.yaml")["mbc"]) == MbcSettings()


def test_other_series_are_used_with_a_warning_and_in_any_order(tmp_path):
    files = write_synthetic(tmp_path)
    first = study(*files, MbcSettings())
    assert "original_bcadata.csv is not the pinned file" in first.record["warnings"][0]
    pd.read_csv(files[VAR], dtype=str).iloc[::-1, ::-1].to_csv(files[VAR], sep=";", index=False)
    pd.testing.assert_frame_equal(study(*files, MbcSettings()).responses, first.responses)


def test_each_setting_counts(tmp_path):
    files = write_synthetic(tmp_path)
    changes = {"var_sample": ("1960Q1", "2017Q4"), "var_lags": 1, "cycle_quarters": (2, 8)}
    changes |= {"sample": ("1990Q1", "2016Q4"), "crisis": ("2001Q1", "2001Q4"), "control_lags": 4}
    assert changes.keys() == MbcSettings.model_fields.keys()
    entries = [MbcSettings(), *(MbcSettings(**{key: value}) for key, value in changes.items())]
    assert len({study(*files, x).responses["coefficient"].iloc[-1] for x in entries}) == 7


def replaced(pattern, new):
    return lambda text: re.sub(pattern, new, text, count=1)


@pytest.mark.parametrize(
    ("file", "change", "cause"),
    [
        *((file, lambda _: PAGE.decode(), "is a web page") for file in (VAR, MEDIANS, OUTCOMES)),
        (VAR, lambda _: "", "is empty"),
        (VAR, replaced(r"(?s)(1990-01-01,.{30}).*", r"\1"), "ends in 1990Q1: is it cut off"),
        (VAR, replaced(r"(?s)(2017-01-01,.{30}).*", r"\1"), "row 250: .* has no value"),
        (VAR, replaced(r"(?s)\d{9}\n2017-04-01.*", ""), "row 250: the file may be cut off"),
        (VAR, replaced(r"1970-04-01.*\n", ""), "has no row for 1970Q2, and the VAR needs"),
        (VAR, replaced("1970-04-01", "1970-02-01"), "row 63: 1970Q1 is given twice"),
        (VAR, replaced("unemployment", "jobless"), "has no column 'unemployment'"),
        (VAR, replaced(r"(1970-04-01,)[^,]*", r"\1NA"), "row 63: output has no value"),
        (VAR, replaced(r"(1970-04-01,)[^,]*", r"\1x"), "row 63: output: 'x' is not a number"),
        (MEDIANS, replaced("RCONSUM6", "other"), "has no column 'rconsum6'"),
        (MEDIANS, replaced(r"(?s)\n2017,2,.*", "\n"), "has no survey 2017Q2"),
        (MEDIANS, replaced("\n1990,2,", "\n1990,1,"), "1990Q1 is given twice"),
        (MEDIANS, replaced(r"(\n1990,2,)[^,]*", r"\1#N/A"), "RCONSUM1 has no positive median"),
        (MEDIANS, replaced(r"(?s)\d\.\d+\n2017,3,.*", ""), "cannot be levels of one survey"),
        (OUTCOMES, replaced(r"(?s)2018-04-01.*", ""), "has no positive level for 2018Q2"),
        (OUTCOMES, replaced(r"1980-10-01.*\n", ""), "has no positive level for 1980Q4"),
    ],
)
def test_a_broken_file_gets_one_message(tmp_path, file, change, cause):
    files = write_synthetic(tmp_path)
    files[file].write_text(change(files[file].read_text()))
    with pytest.raises(InputError, match=cause) as caught:
        study(*files, MbcSettings())
    assert str(caught.value).startswith(str(files[file])) and "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"sample": ["2017Q1", "1981Q3"]}, r"sample must be \[first"),
        ({"sample": ["1955Q4", "2017Q1"]}, "start at least 4 quarters after"),
        ({"sample": ["1981Q3", "2017Q2"]}, "within var_sample"),
        ({"sample": ["2005Q1", "2012Q4"]}, "at least 30 quarters outside"),
        ({"crisis": ["2020Q1", "2020Q4"]}, "must overlap"),
        ({"cycle_quarters": [32, 6]}, "shortest, longest"),
    ],
)
def test_impossible_settings_are_refused(entry, cause):
    with pytest.raises(InputError, match=cause):
        MbcSettings.check(entry, "mbc")
