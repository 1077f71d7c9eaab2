"""The brief: its words against its numbers, its files, and its page in Chromium and on A4."""

import io
import re
from dataclasses import replace

import pandas as pd
import pytest
from openpyxl import load_workbook
from pypdf import PdfReader
from pytest import approx

import elbpeg
from elbpeg.cli import main
from elbpeg.errors import InputError
from elbpeg.findings.cautions import draws_past_pole
from elbpeg.replication.exhibits import difference

PACKAGE = {"size": 1, "quarters": 8, "unit": "percent_of_gdp", "scales": []}
NAMES = {"title": "Two years of purchases", "country": "United States", "financing": "later taxes"}


@pytest.fixture(scope="module")
def bands(small_average):
    return small_average[0].scenario(**PACKAGE)


@pytest.fixture(scope="module")
def saved(bands, tmp_path_factory):
    """A usual brief, and one with as many words as it can have."""
    folders = [tmp_path_factory.mktemp("brief") for _ in range(2)]
    usual = elbpeg.brief(bands, save=folders[0], **NAMES)
    wordy = [draws_past_pole(0.5), *(f"{n}: a doubt about the model. " * 6 for n in range(4))]
    by_exit = {exit: replace(each, warnings=wordy) for exit, each in bands.by_exit.items()}
    title = "=<b>$A$ long TITLE</b>\x01" * 8
    elbpeg.brief(replace(bands, by_exit=by_exit), title=title, save=folders[1])
    return usual, *folders


def test_three_sentences_lead_with_the_taylor_exit(saved, bands, small_average):
    assumed, happens, sure = saved[0].sentences
    assert assumed.startswith("In 2009Q1,") and "bound for 4 quarters" in assumed
    assert "2% of a year's GDP over 8 quarters, paid for by later taxes." in assumed
    taylor, peg = (bands.by_exit[exit].summary["two_years"] for exit in ("taylor", "peg"))
    assert f"(the Taylor exit), output rises by {taylor['median']:.2f} for each unit" in happens
    assert "from {low:.2f} to {high:.2f}".format(**taylor) in sure
    assert "(the peg), it is {median:.2f} ({low:.2f} to {high:.2f})".format(**peg) in sure
    weight = small_average[0].members.groupby("exit")["weight"].sum()
    assert any(f"{share:.0%} of the weight" in sure for share in weight)
    assert ("cannot tell" in sure) == (weight.max() < 0.731)
    assert all(len(re.findall(r"\.(?!\d)", each)) == 1 for each in saved[0].sentences)


@pytest.mark.parametrize(
    ("options", "assumed", "happens"),
    [
        ({"guidance": 2}, "keep it there 2 quarters longer", "% of a year's GDP in all over five"),
        (
            {"size": 1, "permanent": True, "hold_rate": 6},
            "for good, while the central",
            "two years",
        ),
        ({"size": 1, "delay": 9}, "and then fade, from 9 quarters later", "spent over five years"),
        ({"size": 1, "normal_times": True}, "with no bound", "Output rises"),
        ({"path": [-1, 1]}, "of 0% of a year's GDP over 2 quarters", "in all over five years"),
        ({"size": 1, "size_for_duration": 1}, "a slump keeps", "in normal times"),
    ],
)
def test_each_kind_of_package_is_described(small_average, options, assumed, happens):
    brief = elbpeg.brief(small_average[0].scenario(scales=[], exit="taylor", **options))
    assert assumed in brief.sentences[0] and happens in brief.sentences[1]
    assert "not finite" not in " ".join(brief.sentences) and len(brief.plot().axes) == 8


def test_the_small_print_names_no_parameter_and_explains_a_pole_once(small_average):
    bands = small_average[0].scenario(**PACKAGE, set={"phi_g": 0}, exit="taylor")
    for warnings in ([], [draws_past_pole(0.5)]):
        brief = elbpeg.brief(replace(bands, warnings=warnings))
        text = " ".join([*brief.cautions, *brief.notes])
        assert "sets the share of spending that taxes pay for at once to 0." in text
        assert "phi_g" not in text and text.count("a deeper slump no longer") == 1


def test_the_table_is_the_same_in_every_file(saved, bands):
    brief, folder, _ = saved
    table = pd.read_csv(folder / "brief.csv")
    pd.testing.assert_frame_equal(table, pd.read_excel(folder / "brief.xlsx"), check_dtype=False)
    own = table.query("measure == 'Multiplier' and times == 'at the bound' and years == 5")
    expected = [bands.by_exit[x].summary["five_years"]["high"] for x in ("taylor", "peg")]
    assert own["high"].tolist() == approx(expected) and len(table) == 28
    (page,) = PdfReader(folder / "brief.pdf").pages
    assert [round(x * 25.4 / 72) for x in page.mediabox[2:]] == [210, 297]
    for text in (page.extract_text(), (folder / "brief.html").read_text()):
        text = text.replace("−", "-")
        assert all(f"({x.low:z.2f} to {x.high:z.2f})" in text for x in table.itertuples())
    assert [row[0] for row in load_workbook(folder / "brief.xlsx")["Notes"].values][
        1:4
    ] == brief.sentences


def test_every_axis_has_its_unit_and_calendar_quarters(saved, bands):
    axes = saved[0].plot().axes
    units = ["% of GDP"] * 2 + ["% a year"] * 4 + ["% of a year's GDP"] * 2
    assert [ax.get_ylabel() for ax in axes] == units * 2
    assert {tuple(x.get_text() for x in ax.get_xticklabels()) for ax in axes} == {
        ("2009Q1", "2011Q1", "2013Q1")
    }
    inflation = bands.by_exit["taylor"].economy.query("variable == 'inflation' and case == 'with'")
    assert axes[2].lines[1].get_ydata() == approx(inflation["median"][:21] + 2.4)


def test_no_word_leaves_the_sheet_or_covers_another(saved, bands):
    for title in ("Short", "A Very Long TITLE, " * 10):
        figure = elbpeg.brief(bands, title=title).plot()
        figure.set_dpi(1200)  # at which no letter is widened to whole pixels, as in a PDF
        figure.draw_without_rendering()
        boxes = [x.get_window_extent() for x in (*figure.texts, *figure.legends)]
        boxes += [ax.get_tightbbox() for ax in figure.axes]
        inside = figure.bbox.padded(-0.3 * figure.dpi)
        assert all(inside.contains(*x.min) and inside.contains(*x.max) for x in boxes)
        assert all(x.padded(-12).count_overlaps(boxes) == 1 for x in boxes)


def test_a_title_stays_text_and_a_changed_cell_is_noticed(saved, bands, tmp_path):
    _, folder, wordy = saved
    assert load_workbook(wordy / "brief.xlsx")["Notes"]["A1"].data_type == "s"
    assert "<b>" not in (wordy / "brief.html").read_text()
    bands.save(tmp_path / "package")
    flags = [x for key, text in NAMES.items() for x in (f"--{key}", text)]
    assert main(["brief", str(tmp_path / "package"), *flags, "--save", str(tmp_path)]) == 0
    assert all(x.read_bytes() == (tmp_path / x.name).read_bytes() for x in folder.iterdir())
    book = load_workbook(folder / "brief.xlsx")
    book["Table"]["F2"].value += 0.01
    book.save(tmp_path / "brief.xlsx")
    assert difference(tmp_path / "brief.xlsx", folder / "brief.xlsx", False).fails


def test_what_has_no_bands_is_refused(textbook, small_average, tmp_path):
    single = elbpeg.scenario(textbook, size=1, save=tmp_path)
    for given in (single, tmp_path, small_average[1] / "average.json"):
        with pytest.raises(InputError, match="a brief has bands"):
            elbpeg.brief(given)


def test_a_package_that_no_draw_solves_says_so(small_average, tmp_path):
    none = small_average[0].scenario(size=1e4, permanent=True, scales=[])
    brief = elbpeg.brief(none, save=tmp_path)
    assert "draws has a solution" in brief.sentences[0] and brief.table.empty
    assert "steady state" in PdfReader(tmp_path / "brief.pdf").pages[0].extract_text()


@pytest.mark.parametrize("case", [1, 2], ids=["usual", "wordy"])
def test_the_page_in_a_browser(browser, saved, case):
    page, unwanted = browser.new_page(offline=True), []
    page.on("console", lambda message: unwanted.append(message.text))
    page.goto((saved[case] / "brief.html").as_uri())
    for width in (1366, 390):
        page.set_viewport_size({"width": width, "height": 664})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator("table").bounding_box()["width"] <= width
    assert page.locator("img").evaluate("x => x.naturalWidth") and not unwanted
    (printed,) = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    assert "published summary" in " ".join(printed.extract_text().split()) and printed.images
