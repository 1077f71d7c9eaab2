"""The euro area's targets: against reference values, a known path, and bad files."""

import io
import shutil
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import euro
from elbpeg import gaps, zips
from elbpeg.cli import main
from elbpeg.data.formats import sheets
from elbpeg.data.formats.quarters import parse_quarter
from elbpeg.data.settings import DataSettings
from elbpeg.data.sources.ecb.baseline import choose_floor
from elbpeg.data.sources.ecb.completeness import signs_of_a_cut
from elbpeg.data.sources.ecb.round import read_round
from elbpeg.data.targets.spell import shown_spell
from elbpeg.data.targets.windows import parse_period, table_windows
from elbpeg.errors import DoubtfulInputWarning, InputError
from loopback import PAGE, zipped

TEXT = euro.round_text()
WHOLE = euro.the_zip()
NUMBERS = ["median", "p10", "p90"]


@pytest.fixture
def ecb(tmp_path):
    return euro.save(tmp_path)


def made(ecb, text=None, **options):
    if text is not None:
        (ecb / "2009Q3.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return gaps(ecb=ecb, survey="2009Q3", **options)


def medians(survey):
    return survey.table.set_index(["variable", "target"])["median"]


def without(text, *starts):
    return "".join(line for line in text.splitlines(True) if not line.startswith(starts))


@pytest.mark.parametrize("given", [True, False], ids=["given", "default"])
@pytest.mark.parametrize(
    ("survey", "anchor", "floor", "spell"),
    [("2009Q3", "2008Q3", 1, "4"), ("2020Q2", "2019Q4", 0, "at least 11")],
)
def test_the_reference_targets(real_data, capsys, survey, anchor, floor, spell, given):
    options = ["--anchor", anchor, "--floor", str(floor)] if given else []
    assert main(["gaps", "--ecb", str(real_data / "ecb"), "--survey", survey, *options]) == 0
    out, err = capsys.readouterr()
    table = pd.read_csv(io.StringIO(out))
    reference = pd.read_csv(real_data.parent / "reference" / "ecb_targets.csv")
    reference = reference[reference.pop("survey") == survey].reset_index(drop=True)
    pd.testing.assert_frame_equal(table[reference.columns], reference, rtol=0, atol=1e-6)
    told = ("European Central Bank", "free of charge", "change", "Eurostat", "revised")
    told += ("had not yet seen", "approximate", f"for {spell} quarters")
    assert [words for words in told if words not in err] == []
    assert ("The floor is a convention" in err) == (floor > 0)


@pytest.mark.parametrize(
    ("survey", "anchor", "floor", "rows", "spell"),
    [("2009Q2", "2008Q3", 1, 13, "at least 5"), ("2014Q4", "2014Q2", 0.05, 16, "at least 9")],
)
def test_the_defaults_of_other_rounds(real_data, survey, anchor, floor, rows, spell):
    euro_area = gaps(ecb=real_data / "ecb", survey=survey)
    assert (euro_area.baseline.anchor, euro_area.baseline.floor, euro_area.quarter) == (
        anchor,
        floor,
        survey,
    )
    assert (len(euro_area.table), str(shown_spell(euro_area.table))) == (rows, spell)
    assert np.isfinite(euro_area.table[NUMBERS]).all(axis=None)


def test_the_layout_of_2026(real_data, tmp_path):
    """Its rate is in another column, and a label's rows lie apart."""
    path = real_data / "ecb" / "2026Q2.csv"
    lines = path.read_text().splitlines()
    start = next(n for n, line in enumerate(lines) if line.startswith("ASSUMPTIONS"))
    rates = pd.read_csv(path, skiprows=start + 1).dropna(subset="IR").groupby("TARGET_PERIOD")["IR"]
    answers = read_round(path.read_bytes(), "2026Q2").answers["rate"]
    assert {x.label: sorted(answers[x].values()) for x in answers} == {
        x: sorted(v) for x, v in rates
    }

    with pytest.raises(InputError, match="ends in 2023Q4, but the round 2026Q2 needs outcomes up"):
        gaps(ecb=path.parent, survey="2026Q2")
    flat = dict.fromkeys(range(4 * 2020, 4 * 2026 + 1), 100)
    for name in euro.SERIES:
        (tmp_path / f"{name}.csv").write_text(euro.series_text(name, flat))
    survey = gaps(ecb=path.parent, survey="2026Q2", fred=tmp_path)
    assert medians(survey)["rate", "2026Q3"] == approx((rates.median()["2026Q3"] + 0.5) / 4)
    assert len(survey.table) == 16 and "2030" not in set(survey.table["target"])
    assert "deposit rate" in " ".join(survey.notes)


def test_a_known_path_is_recovered(ecb):
    survey = made(ecb)
    assert survey.baseline.anchor == "2008Q3"
    paths = {"output": euro.output_gap, "inflation": euro.inflation_gap, "rate": euro.rate_gap}
    for row, window in zip(survey.table.itertuples(), table_windows(survey.table), strict=True):
        truth = sum(w * paths[row.variable](euro.SURVEY + n) for n, w in window.terms)
        exact = row.variable == "rate" or not parse_period(row.target).is_year
        assert row.median == approx(truth, abs=1e-8 if exact else 0.01), row
    # Neither the long run, nor a year of the rate that has begun.
    assert list(medians(survey)["rate"].index) == ["2009Q3", "2009Q4", "2010Q1", "2010Q2", "2010"]
    assert (len(survey.table), str(shown_spell(survey.table))) == (15, "3")


def test_settings_replace_the_defaults(ecb):
    base = medians(made(ecb))
    other = medians(made(ecb, anchor="2009Q1", floor=0))
    assert (base - other)["output", "2010Q1"] == approx(euro.output_gap(euro.SURVEY - 2))
    assert other["rate", "2009Q3"] == approx(0.25)
    other = medians(made(ecb, trend=0, long_run_inflation=0)) - base
    assert other["output", "2011Q1"] == approx(100 * np.log(1.015))
    assert other["inflation", "2011Jun"] == approx(100 * np.log(1.02))


@pytest.mark.parametrize(
    "header",
    [
        "date,gdp,remarks",
        "DATE,value",
        f"observation_date,{euro.GDP}_20091204",
        "TIME_PERIOD,OBS_VALUE",
    ],
)
def test_the_users_own_gdp(ecb, header):
    base = medians(made(ecb))
    levels = {q: x for q, x in euro.LEVELS.items() if q < euro.SURVEY}
    levels[euro.SURVEY - 2] *= 1.01
    rows = "".join(f"{q // 4}-Q{q % 4 + 1},{7 * x}\n" for q, x in levels.items())
    (own := ecb.parent / "mine.csv").write_text(f"{header}\n{rows}")
    (ecb.parent / "fred" / f"{euro.GDP}.csv").unlink()
    survey = made(ecb, gdp=own, anchor="2008Q3")
    moved, step = medians(survey) - base, 100 * np.log(1.01)
    assert moved["output"].tolist() == approx([-step / 4, step, step / 4, 0, 0], abs=1e-8)
    notes = " ".join(survey.notes)
    assert "the user's mine.csv" in notes and "as since revised" not in notes


@pytest.mark.parametrize(
    ("header", "last", "message"),
    [
        ("date,gdp", -2, "ends in 2009Q1, .* Take the first vintage that has 2009Q2"),
        ("date,first,second", -1, r"one column of levels .* has 2 \(first, second\)"),
        (f"date,{euro.GDP}_PCH", -1, "holds growth rates"),
    ],
)
def test_an_unusable_gdp_file(ecb, header, last, message):
    quarters = range(euro.SURVEY - 12, euro.SURVEY + last + 1)
    rows = (f"{q // 4}Q{q % 4 + 1}" + ",100" * header.count(",") for q in quarters)
    (own := ecb.parent / "mine.csv").write_text("\n".join([header, *rows]))
    with pytest.raises(InputError, match=message):
        made(ecb, gdp=own)


def early_round(year, month, long_run):
    growth = {str(year): 2.0, str(year + 1): 2.4}
    extra = {str(year + 4): 2.5, f"{year + 4}Dec": 9} if long_run else {}
    inflation = {str(year): 1.0, month: 1.5} | extra
    return euro.round_text({"output": growth | extra, "inflation": inflation, "rate": {}})


def test_an_early_round_has_no_rate_no_long_run_and_a_short_past(ecb):
    (ecb / "1999Q2.csv").write_text(early_round(1999, "2000Mar", long_run=False))
    with pytest.raises(InputError, match=r"has no round 1999Q1.* Give trend as a number"):
        gaps(ecb=ecb, survey="1999Q2")
    (ecb / "1999Q1.csv").write_text(early_round(1999, "1999Dec", long_run=True))
    for survey, years in (("1999Q1", 2), ("1999Q2", 3)):
        with pytest.warns(DoubtfulInputWarning, match=f"rests on {years} years, not 5"):
            euro_area = gaps(ecb=ecb, survey=survey)
        assert (euro_area.baseline.trend, len(euro_area.table), shown_spell(euro_area.table)) == (
            2.5,
            4,
            None,
        )
    # The season cancels only if it is measured over whole years.
    past = 100 * np.log(1.02 / 1.025) / 4
    assert medians(euro_area)["inflation", "1999"] == approx(
        100 * np.log(1.01 / 1.025) - 2.5 * past
    )
    assert "from the round 1999Q1" in euro_area.notes[1]
    assert "needs a duration" in " ".join(euro_area.notes)


@pytest.mark.parametrize(
    ("name", "content", "place"),
    [
        (euro.ZIP, WHOLE, ""),
        (euro.ZIP, WHOLE, euro.ZIP),
        ("mine.ZIP", zipped({"a/2009q3.CSV": TEXT, "__MACOSX/a/._2009Q3.csv": "x"}), ""),
        ("SPF_individual_forecasts/2009Q3.csv", TEXT.encode(), ""),
        ("2009Q3 (1).csv", TEXT.replace(",", "\t").encode("utf-16"), ""),
        ("2009Q3.csv", TEXT.replace(";", "").replace(",", ";").replace(".", ",").encode(), ""),
        ("2009Q3.csv", (TEXT + "WAGES\nTARGET_PERIOD,FCT_SOURCE,IR\n2010,1,9\n").encode(), ""),
        ("round.csv", TEXT.encode(), "round.csv"),
    ],
    ids=["in folder", "zip", "repacked", "unpacked", "copy", "semicolons", "new block", "file"],
)
def test_every_way_to_hold_a_round(ecb, name, content, place):
    expected = made(ecb).table
    shutil.rmtree(ecb)
    (ecb / name).parent.mkdir(parents=True)
    (ecb / name).write_bytes(content)
    pd.testing.assert_frame_equal(made(ecb / place).table, expected)


def test_of_two_zips_the_one_with_the_round_is_read(ecb):
    (ecb / "2009Q3.csv").unlink()
    (ecb / euro.ZIP).write_bytes(zipped({"2009Q2.csv": TEXT}))
    (ecb / "SPF_individual_forecasts (1).zip").write_bytes(WHOLE)
    assert len(made(ecb).table) == 15


STORED = zipped({"2009Q3.csv": TEXT}, zipfile.ZIP_STORED)
BAD_ZIPS = {
    "is a zip that is cut off": WHOLE[: len(WHOLE) // 2],
    "is a web page": PAGE,
    "is empty": b"",
    "is not a zip": TEXT.encode(),
    "is damaged in the zip": STORED.replace(b"2010Q1,3", b"2010Q1,9"),
    "unusual method": zipped({"2009Q3.csv": TEXT}, zipfile.ZIP_BZIP2),
    "has no round 2009Q3; it holds 2009Q2": zipped({"2009Q2.csv": TEXT}),
    "holds no round": zipped({"notes.txt": "none"}),
    "holds 2009Q3 twice": euro.the_zip(**{"old/2009Q3.csv": TEXT}),
}


@pytest.mark.parametrize("message", BAD_ZIPS)
def test_a_bad_zip_gets_one_message(ecb, capsys, message):
    (ecb / "2009Q3.csv").unlink()
    (ecb / euro.ZIP).write_bytes(BAD_ZIPS[message])
    assert main(["gaps", "--ecb", str(ecb), "--survey", "2009Q3"]) == 1
    out, err = capsys.readouterr()
    assert not out and err.count("\n") == 1 and message in err and euro.ZIP in err


def test_a_cut_off_zip_of_any_name_is_named(ecb):
    (ecb / "2009Q3.csv").unlink()
    (ecb / "mine.zip").write_bytes(WHOLE[:-30])
    with pytest.raises(InputError, match=r"mine\.zip: is a zip that is cut off"):
        made(ecb)


def test_a_zip_has_limits(tmp_path):
    path = tmp_path / euro.ZIP
    path.write_bytes(euro.the_zip(padding=bytes(sheets.MAX_UNPACKED_BYTES)))
    with pytest.raises(InputError, match="unpacks to more than the limit of 60 MB"):
        made(path)
    path.write_bytes(euro.the_zip(**dict.fromkeys(map(str, range(zips.OF_DATA.members)), "")))
    with pytest.raises(InputError, match="more than the limit of 5,000 files"):
        made(path)


GROWTH = TEXT.index("GROWTH")
BAD_ROUNDS = {
    "is a web page": PAGE,
    "is not a round of the ECB's survey": euro.SERIES[euro.GDP],
    "no block whose title starts with ASSUMPTIONS": TEXT[: TEXT.index("EXPECTED")],
    r"row \d+: is cut off in the middle": TEXT[:-7],
    "too few forecasters gave output .*: 4, and percentiles need 5": euro.round_text(forecasters=4),
    "too few forecasters gave long-run growth, for 2014": without(
        TEXT, "2014,1", "2014,2", "2014,3"
    ),
    "row 4: forecaster 1 answers twice for 2009": TEXT.replace("2009,2,", "2009,1,", 1),
    "row 4: '2009Foo' is not a period": TEXT.replace("2009,2,", "2009Foo,2,", 1),
    "row 3: point: 'x.*' is not a number": TEXT.replace("2009,1,", "2009,1,x", 1),
    "row 3: point: -999 is not a forecast": TEXT.replace("2009,1,", "2009,1,-999,", 1),
    "row 2: the header has no column 'point'": TEXT.replace("POINT", "MEAN", 1),
    "the block GROWTH has no header": TEXT[:GROWTH] + without(TEXT[GROWTH:], "TARGET"),
    "a second block starts with INFLATION": TEXT + TEXT,
}


@pytest.mark.parametrize("message", BAD_ROUNDS)
def test_a_bad_round_is_refused(ecb, message):
    with pytest.raises(InputError, match=message):
        made(ecb, BAD_ROUNDS[message])


def test_a_question_with_too_few_answers_is_left_out_with_a_warning(ecb):
    with pytest.warns(DoubtfulInputWarning, match="inflation in 2011Jun is left out.*: 4,"):
        survey = made(ecb, without(TEXT, "2011Jun,1", "2011Jun,2", "2011Jun,3"))
    assert len(survey.table) == 14


def test_a_file_under_another_rounds_name_is_noticed(ecb):
    (ecb / "2009Q3.csv").rename(ecb / "2009Q4.csv")
    with pytest.warns(DoubtfulInputWarning, match="its questions are those of 2009Q3"):
        gaps(ecb=ecb, survey="2009Q4")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"survey": "2009Q4"}, "has no round 2009Q4; it holds 2009Q3"),
        ({"survey": None}, "name the round"),
        ({"ecb": "nowhere"}, "nowhere: is not there"),
        ({"ecb": None}, "the files of one survey"),
        ({"spf": "spf"}, "the files of one survey"),
        ({"spf": "spf", "ecb": None, "gdp": "mine.csv"}, "gdp applies to the ECB's survey only"),
        ({"fred": "nowhere"}, f"{euro.GDP}.csv: is missing"),
        ({"anchor": "2009Q3"}, "must lie before the survey"),
        ({"anchor": "1990Q1"}, "no positive level for 1990Q1"),
        ({"activity": "consumption"}, "asks about output"),
        ({"vintage": "first"}, "give a file of GDP as gdp"),
        ({"trend": "potential"}, "trend must be survey or a number"),
    ],
)
def test_a_bad_argument_is_refused(ecb, options, message):
    with pytest.raises(InputError, match=message):
        gaps(**{"ecb": ecb, "survey": "2009Q3"} | options)


@pytest.mark.parametrize(("survey", "floor"), [("2024Q3", 0.0), ("2024Q4", -0.5)])
def test_the_floor_is_that_of_the_rate_that_was_asked_about(survey, floor):
    assert choose_floor(DataSettings(survey=survey, ecb="ecb"))[0] == floor


@pytest.mark.parametrize("saved", ["Jun-{}", "{}-Jun", "juin-{}", "01/06/20{}", "6/1/{}"])
def test_months_as_a_spreadsheet_saves_them(ecb, saved):
    expected = made(ecb).table
    text = TEXT.replace("2010Jun", saved.format(10)).replace("2011Jun", saved.format(11))
    assert made(ecb, text).table.equals(expected)


def test_a_round_that_is_cut_after_any_row_of_rates_is_doubted(ecb):
    lines = TEXT.splitlines(True)
    first = next(n for n, line in enumerate(lines) if line.startswith("ASSUMPTIONS"))
    for kept in range(first + 14, len(lines)):  # before that, too few answers are left
        with pytest.warns(DoubtfulInputWarning) as caught:
            made(ecb, "".join(lines[:kept]))
        assert "cut short" in str(caught[0].message)


def test_the_real_rounds_are_whole_and_one_that_is_cut_is_not(real_data, tmp_path):
    for path in sorted(real_data.glob("ecb/*.csv")):
        listed = read_round(path.read_bytes(), path.name).assumptions
        assert signs_of_a_cut(listed, parse_quarter(path.stem), path.name) == []
    lines = (real_data / "ecb/2009Q3.csv").read_bytes().splitlines(True)
    (tmp_path / "2009Q3.csv").write_bytes(b"".join(lines[:1060]))
    with pytest.warns(DoubtfulInputWarning, match="2009Q3.csv: seems to be cut short"):
        gaps(ecb=tmp_path, survey="2009Q3", fred=real_data / "fred")
