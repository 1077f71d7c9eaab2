"""Figures, tables and the report, from a small build's stored results."""

import html
import re
from base64 import b64decode

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from matplotlib.text import Text
from numpy.testing import assert_allclose

from elbpeg.files import write_csv
from elbpeg.reporting import words
from elbpeg.reporting.figures import (
    endless,
    fit,
    long_spells,
    multipliers,
    posterior_parameters,
    profile,
    specifications,
    style,
)
from elbpeg.reporting.latex import parameter_tables
from elbpeg.reporting.pictures import pixel_digest
from elbpeg.reporting.report import report
from elbpeg.reporting.results import CountryResults
from elbpeg.results.bands import ConfidenceSet

ODD = r"=<b>R&D</b> $\frac{1}$ 5%_#"


@pytest.fixture
def us(built):
    return CountryResults(
        "us", ODD, ["published", "baseline", "unrestricted"], profiled=True, root=built
    )


def change(fit, record, **fields):
    """Replace one of the records that `fit` has read, and leave its file alone."""
    vars(fit)[record] = getattr(fit, record).model_copy(update=fields)


def line(ax, label):
    return next(line for line in ax.lines if line.get_label().startswith(label))


def test_the_fit_figure_draws_the_forecasts_and_the_fit(us):
    figure = fit.draw(us.fits[0], us.label)
    ax = next(ax for ax in figure.axes if "Consumption gap" in ax.get_title("left"))
    assert_allclose(line(ax, "Median").get_ydata()[:2], [-2.9329, -3.6594])
    assert_allclose(line(ax, "Model").get_ydata()[:6], us.fits[0].estimate.fit["fitted"][:6])


def test_the_last_digits_of_a_layout_do_not_reach_the_files(us, tmp_path):
    saved = []
    for noise in (0, 1e-11):
        figure = fit.draw(us.fits[0], us.label)
        engine = figure.get_layout_engine()
        engine.set(w_pad=engine.get()["w_pad"] + noise, h_pad=engine.get()["h_pad"] + noise)
        style.save(figure, pdf := tmp_path / "fit.pdf", png := tmp_path / "fit.png")
        saved.append((pdf.read_bytes(), png.read_bytes()))
    assert saved[0] == saved[1]


@pytest.mark.parametrize("module", [fit, endless])
def test_the_tiny_shift_spans_much_of_its_panel(us, module):
    figure = module.draw(us.fits[0], us.label)
    figure.draw_without_rendering()
    close = next(ax for ax in figure.axes if "magnified" in ax.get_title("left"))
    points = [x.get_xydata()[0] for x in close.lines if len(x.get_xydata()) == 1]
    moved = np.ptp((close.transData + close.transAxes.inverted()).transform(points), axis=0)
    assert moved[0] > 0.4


def test_the_long_figure_breaks_at_the_pole_and_shows_the_limit(us):
    ax = long_spells.draw(us).axes[0]
    assert np.isnan(line(ax, "Peg").get_ydata()).nonzero()[0].tolist() == [6]
    assert line(ax, "Pole").get_xdata().tolist() == [6.5]
    assert line(ax, "Limit").get_ydata()[0] == pytest.approx(0.997684, abs=1e-6)


def test_the_multiplier_figure_draws_no_line_across_a_pole(us):
    published = us.fits[0]  # its peg has a pole between durations 6 and 7
    assert "pole" not in multipliers.draw(published, "US").get_supxlabel()
    change(published, "estimate", duration=7)
    figure = multipliers.draw(published, "US")
    assert np.isnan(line(figure.axes[0], "Peg").get_ydata()).nonzero()[0].tolist() == [6]
    assert np.isfinite(line(figure.axes[0], "Taylor").get_ydata()).all()
    shown = " ".join(figure.get_supxlabel().split())
    assert "Peg: the line breaks at a pole between durations 6 and 7." in shown


def test_every_figure_names_its_source_and_keeps_a_label_as_text(us):
    figures = [module.draw(us.fits[1], us.label) for module in (fit, multipliers)]
    for figure in [*figures, profile.draw(us, "eta"), specifications.draw([us])]:
        figure.draw_without_rendering()  # as mathematics, the label would not parse
        shown = " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))
        assert ODD in shown and "published summary" in shown and "approximate" in shown


@pytest.mark.parametrize("case", [str, str.upper])
def test_a_long_label_is_wrapped_between_words_and_stays_on_the_page(built, case):
    label = case(
        "United Kingdom of Great Britain and Northern Ireland, with its Crown Dependencies too"
    )
    us = CountryResults("us", label, ["baseline"], root=built)
    overview = specifications.draw([us])
    assert " ".join(x.get_text() for x in overview.axes[0].get_yticklabels()) == f"{label} baseline"
    for figure in (overview, long_spells.draw(us)):
        figure.draw_without_rendering()
        drawn = figure.get_tightbbox()
        assert drawn.x0 >= 0 and drawn.x1 <= figure.get_figwidth()


def test_flags_and_early_poles_leave_the_layout_whole(built):
    japan = CountryResults("japan", "J", ["unrestricted", "baseline"], profiled=True, root=built)
    (figure := profile.draw(japan, None)).draw_without_rendering()
    label = figure.axes[1].get_legend().get_texts()[-1]
    assert "(fragile, past a pole)" in label.get_text()
    assert label.get_window_extent().x1 <= figure.bbox.x1
    first, second, _ = long_spells.draw(japan).axes
    assert first.get_xlim() == second.get_xlim() and first.get_xlim()[0] < 0.5


def test_the_papers_value_is_not_quoted_against_another_round(us):
    assert us.published == pytest.approx(1.0015, abs=5e-5)
    change(us.fits[0], "estimate", other_round="These are from 2020Q2.")
    assert us.published is None


def test_a_label_stays_text_in_latex_html_and_spreadsheets(us, tmp_path):
    escaped = (
        r"=\textless{}b\textgreater{}R\&D\textless{}/b\textgreater{} \$\textbackslash{}frac\{1\}\$"
    )
    assert escaped + r" 5\%\_\#" in parameter_tables(us)
    page = report([us], {"us": []}, dict.fromkeys(us.specifications, "<script>"))
    assert "<b>" not in page and "<script>" not in page and ODD in html.unescape(page)
    write_csv(tmp_path / "table.csv", pd.DataFrame({"label": [ODD], "number": [-1.5]}))
    assert (tmp_path / "table.csv").read_text().endswith(f"'{ODD},-1.5\n")


def test_the_latex_table_marks_what_is_not_identified(built):
    rows = (built / "results/japan/parameters.tex").read_text().splitlines()
    at = next(i for i, row in enumerate(rows) if row.startswith(r"$\phi_{\xi}$"))
    assert r"\circ" in rows[at].split("&")[1] and r"\dagger" in rows[at].split("&")[2]
    assert not rows[at + 1].startswith(" &")


def test_the_report_needs_no_other_file_and_leads_with_the_answer(built):
    page = (built / "results/report.html").read_text()
    links = re.findall(r'(?:src|href)="([^"]{1,22})', page)
    assert len(links) > 10 and all(
        link.startswith(("#", "data:image/webp;base64")) for link in links
    )
    sentence = words.set_range(ConfidenceSet.load(built / "results/japan/confidence_set.json"))
    assert sentence in html.unescape(page[: page.index('id="appendix"')])
    assert not re.search(r"narrow the multiplier|pin the multiplier", page)
    assert re.findall(r'<(?:header|h2|details) id="(\w+)"', page) == [
        *("opening", "scenarios", "replication", "appendix"),
        *("estimates", "scorecard", "diagnostics", "posterior", "mbc", "sources"),
    ]


def test_the_report_shows_each_figure_once_and_pixel_for_pixel(built):
    page = (built / "results/report.html").read_text()
    shown = [pixel_digest(b64decode(x)) for x in re.findall(r'base64,([^"]*)', page)]
    files = list((built / "results").rglob("*.png"))
    assert sorted(shown) == sorted(pixel_digest(file.read_bytes()) for file in files)
    assert len(page) < 0.8 * sum(file.stat().st_size for file in files)
    assert re.findall(r"After Figure (\d) of the paper.*?results/(\w+)/baseline/", page) == [
        *((number, "us") for number in "123"),
        *((number, "japan") for number in "45"),
    ]


def verdict(wording=words.set_verdict, **changes):
    stored = {"specification": "free", "source": "", "approximate": False, "level": 0.9}
    stored |= {"intervals": [[0.9, 1.0], [1.1, 1.2]], "estimate": 1, "objective": 1, "cut_off": 1}
    stored |= {"grid": [-1, 3], "reaches_lower_end": False, "reaches_upper_end": False}
    stored |= {"published": 1.05, "objective_at_published": 2.5, "lowest_profile_objective": 1}
    stored |= {"cut_off_range": [1, 1], "intervals_at_that_range": [[], []], "not_attained": []}
    stored |= {"draws": 10, "failed_draws": 0}
    return wording(ConfidenceSet.model_validate(stored | changes))


def test_a_set_in_words():
    assert verdict() == (
        "The forecasts narrow the multiplier down: under free, its 90% confidence set is "
        "2 intervals: 0.90 to 1.00, and 1.10 to 1.20. The paper's value, 1.0500, lies outside it."
    )
    open_ended = verdict(intervals=[[2.9, 3]], reaches_upper_end=True)
    assert "do not pin" in open_ended and "3.00 (end of the grid)" in open_ended
    assert verdict(fragile_points=[1.1, 1.2], intervals_without_fragile=[[0.9, 1.0]]) == verdict()
    wholly = verdict(fragile_points=[0.9, 1.0, 1.1, 1.2], intervals_without_fragile=[])
    assert wholly.startswith("Only fragile fits narrow the multiplier down: ")


def test_the_report_gives_a_sets_extent_and_not_its_pieces():
    assert verdict(words.set_range) == (
        "The 90% confidence set (free) is 2 separate pieces between 0.90 and 1.20. "
        "It excludes the paper's value."
    )
    whole = verdict(words.set_range, intervals=[[-1, 3]], published=None)
    assert whole.endswith("is the whole grid that we searched, −1.00 to 3.00.")


def test_an_infinite_cut_off_admits_the_papers_value_if_that_has_a_fit():
    assert verdict(cut_off=None).endswith("lies inside it.")
    assert verdict(cut_off=None, objective_at_published=None).endswith("lies outside it.")


def test_only_a_parameter_with_a_log_prior_gets_a_log_scale(built):
    figure = posterior_parameters.draw(CountryResults("us", "US", [], root=built, sampled=True))
    scales = {ax.get_title("left").rstrip(" *"): ax.get_xscale() for ax in figure.axes}
    # Both are positive and span more than a factor of ten, but phi_xi has a gamma prior.
    assert (scales["kappa"], scales["phi_xi"]) == ("function", "linear")


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_figure_of_words_alone_is_saved_without_a_warning(tmp_path):
    style.save(style.new_figure("No diagram", 1.5), tmp_path / "a.pdf", tmp_path / "a.png")
    assert imread(tmp_path / "a.png")[..., :3].min() < 0.5
