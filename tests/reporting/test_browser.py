"""The report in Chromium: on a laptop, on a phone and on paper."""

import io
import re
import shutil
import unicodedata
from collections import Counter
from dataclasses import replace

import pytest
from pypdf import PdfReader

import elbpeg
from elbpeg.business_cycle.settings import MbcSettings
from elbpeg.business_cycle.study import study
from elbpeg.files import read_csv, read_json, write_csv, write_json
from elbpeg.reporting.figures.history import save_figure
from elbpeg.reporting.mbc import Mbc
from elbpeg.reporting.report import report
from elbpeg.reporting.results import ComparisonResults, CountryResults, HistoryResults
from elbpeg.results.history import PERCENTILES, HistoryRecord, RoundRecord
from mbc_inputs import write_synthetic

# What is left of screens of 1366 by 768 and 390 by 844, beside a browser's own bars.
SCREENS = {"laptop": {"width": 1366, "height": 650}, "phone": {"width": 390, "height": 664}}
A4 = {"width": 688, "height": 1017}  # inside the report's margins
CASES = ["as built", "no posterior", "troubled", "many specifications", "averaged", "no estimate"]
SPECIFICATIONS = ["published", "baseline", "unrestricted"]
WARNINGS = [f"us: data_raw/{'a_long_name_' * 8}{n}.csv is not used." for n in range(25)]
CAUSE = "The model has no finite, determinate solution at any parameters tried."
NAMES = {"us": "United States", "japan": "Japan"}
OUR_TERMS = re.compile(
    r"\w_\w|\b(pegs?|poles?|draws?|members?|specifications?|posteriors?|priors?|spells?|exits?|"
    r"taylor|bands?|baseline|unrestricted|published|habits|omega|eta|sampler|p-value)\b",
    re.IGNORECASE,
)

WORDS_IN_VIEW = r"""() => {
  const words = [], range = new Range();
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
    if (!walker.currentNode.parentElement.checkVisibility()) continue;
    for (const word of walker.currentNode.data.matchAll(/\S+/g)) {
      range.setStart(walker.currentNode, word.index);
      range.setEnd(walker.currentNode, word.index + word[0].length);
      const box = range.getBoundingClientRect();
      const across = box.width && box.left >= 0 && box.right <= innerWidth;
      if (across && box.top >= 0 && box.bottom <= innerHeight) words.push(word[0]);
    }
  }
  return words.join(" ");
}"""
TOO_WIDE = """elements => elements
  .filter(x => x.getBoundingClientRect().right > innerWidth + 0.5)
  .map(x => x.innerText.slice(0, 60) || x.alt)"""


def troubled(root):
    """Three countries: the third is a copy of the first that fits poorly, and two jobs failed."""
    for folder in ("results", "data_processed"):
        shutil.copytree(root / folder / "us", root / folder / "third")
    posterior = read_json(file := root / "results/third/posterior.json")
    posterior["diagnostics"]["fit_p_value"] = 0.001
    write_json(file, posterior)
    both = {"profiled": True, "sampled": True, "root": root}
    lost = {"failed_parts": {"posterior": "It was killed."}}
    return [
        CountryResults("us", "United States", SPECIFICATIONS, failed={"mine": CAUSE}, **both),
        CountryResults("japan", "Japan", SPECIFICATIONS, profiled=True, root=root, **lost),
        CountryResults("third", "Euro area", SPECIFICATIONS, **both),
    ]


def business_cycle(root):
    noise = study(*write_synthetic(root / "data_raw"), MbcSettings())
    mbc = Mbc(drawn=False, root=root)
    write_json(mbc.folder / "mbc.json", noise.record)
    write_csv(mbc.folder / "responses.csv", noise.responses)
    write_csv(mbc.folder / "responses_no_controls.csv", noise.no_controls)
    return mbc


def many_specifications(root):
    folder, names = root / "results/japan", [f"a_long_name_of_variant_{n}" for n in range(19)]
    card = read_csv(folder / "scorecard.csv").query("specification == 'unrestricted'")
    card = card.assign(specification=[names] * len(card)).explode("specification")
    write_csv(folder / "scorecard.csv", card)
    for name in names:
        shutil.copytree(folder / "unrestricted", folder / name)
    return [CountryResults("japan", "Japan", names, root=root)]


def averaged(root, average):
    """The US with an average across models, beside Japan without one."""
    average._record.save(root / "results/us/average.json")
    both = {"profiled": True, "root": root, "survey_date": "2009Q1"}
    us = {"sampled": True, "averaged": True, "with_scenarios": True}
    return [
        CountryResults("us", NAMES["us"], SPECIFICATIONS, survey_name="A survey", **us, **both),
        CountryResults("japan", "Japan", SPECIFICATIONS, **both),
    ]


def made_up_history(root):
    def fitted(survey, median):
        interval = {"median": median, "low": median - 0.2, "high": median + 0.2}
        return RoundRecord(
            survey=survey,
            status="fitted",
            cause="",
            source="made up",
            gap=-2,
            duration={"median": 4, "low": 4, "high": 4},
            multipliers={"output_multiplier": interval, "normal_times": interval},
            percentiles=list(median + (PERCENTILES - 50) / 225),
            left_to_the_prior={"omega": 0.6},
        )

    rounds = [fitted("2009Q1", 1.17), fitted("2009Q2", 1.19)]
    rounds.append(RoundRecord(survey="2009Q3", status="no_data", cause="There is no such round."))
    history = HistoryRecord(rounds=rounds, models=["fiscal_small"], exits=["peg"], notes=[])
    history.save_with_table(folder := root / "results/us/history")
    save_figure(history, folder, NAMES["us"])
    return HistoryResults(NAMES["us"], f"{folder}/history", "A provider's notice.")


def compared(root):
    elbpeg.compare(["fiscal_small", "fiscal_medium"], max_duration=4, save=(folder := root / "c"))
    figures = [f"{folder}/comparison_{name}" for name in ("models", "durations")]
    return ComparisonResults(f"{folder}/comparison.json", figures, "")


@pytest.fixture(scope="module")
def reports(built, small_average, tmp_path_factory):
    """A report for each of CASES, alone in a folder."""
    root = shutil.copytree(built, tmp_path_factory.mktemp("results"), dirs_exist_ok=True)

    def page(countries, warnings=(), **others):
        labels = {name: "A label" for x in countries for name in (*x.specifications, *x.failed)}
        return report(countries, {x.name: [] for x in countries}, labels, warnings, **others)

    plain = [CountryResults(*x, SPECIFICATIONS, profiled=True, root=root) for x in NAMES.items()]
    lost = replace(plain[0], specifications=[], profiled=False, failed={"baseline": CAUSE})
    countries, comparison = averaged(root, small_average[0]), compared(root)
    pages = {
        "as built": (built / "results/report.html").read_text(encoding="utf-8"),
        "no posterior": page(plain, mbc=business_cycle(root)),
        "troubled": page(troubled(root), WARNINGS),
        "averaged": page(countries, comparison=comparison, histories=[made_up_history(root)]),
        "no estimate": page([lost]),
    }
    pages["many specifications"] = page(many_specifications(root))
    files = {case: tmp_path_factory.mktemp("report") / "report.html" for case in CASES}
    for case, file in files.items():
        file.write_text(pages[case], encoding="utf-8")
    return files


@pytest.fixture
def show(browser, reports):
    """Open a report. It may ask for no other file, and the browser may have no complaint."""
    page, unwanted = browser.new_page(offline=True), []
    page.set_default_timeout(10_000)
    page.on("console", lambda message: unwanted.append(message.text))
    page.on("request", lambda x: x.is_navigation_request() or unwanted.append(x.url))

    def opened(case, size):
        page.set_viewport_size(size)
        page.goto(reports[case].as_uri())
        return page

    yield opened
    page.close()
    assert unwanted == []


@pytest.fixture(scope="module")
def expected(built, small_average):
    """For each case, the rows that a reader must see first, and then the cautions."""

    def estimate(country, name):
        folder = built / "results" / country / name
        value = read_json(folder / "estimates.json")["output_multiplier"]
        outcomes = read_json(folder / "outcomes.json")
        return value, *(outcomes["output_multiplier_band"] if outcomes["band"] else ())

    def rows(*answers):
        medians = " ".join(f"{each[0]:.2f}" for each in answers)
        bands = [each[1:] for each in answers if each[1:]]
        digits = [2 if round(low, 2) != round(high, 2) else 4 for low, high in bands]
        ends = " ".join(f"{a:.{n}f} to {b:.{n}f}" for (a, b), n in zip(bands, digits, strict=True))
        return (f"{medians} 90% interval {ends}" if bands else medians).replace("-", "−")

    after = read_json(built / "results/us/posterior.json")["output_multiplier"]
    us, japan = (after["median"], after["low"], after["high"]), estimate("japan", "baseline")
    average, paper = small_average[0], "The paper's figures imply 1.00 1.00"
    at_bound, spells = "Multiplier at the bound", "Time at the bound 4 quarters 9 quarters"
    answers = {
        "as built": [
            "United States Japan Survey Survey of Professional Forecasters, 2009Q1 ESP Forecast,",
            *(spells, f"{at_bound} {rows(us, japan)}", paper),
        ],
        "no posterior": [spells, f"{at_bound} {rows(estimate('us', 'baseline'), japan)}", paper],
        "troubled": ["2 failures", "25 warnings about the input", rows(us, japan, us), paper],
        "many specifications": [f"{at_bound} {rows(estimate('japan', 'unrestricted'))}"],
        "averaged": [
            *("A survey, 2009Q1", spells, "an average of 2 models one model's best fit"),
            rows(average.output_multiplier, japan),
            "In normal times (no bound) {:.2f} – 90% interval {:.2f} to {:.2f}".format(
                *average.normal_times
            ),
            paper,
        ],
        "no estimate": ["1 failure", f"{at_bound} No estimate"],
    }
    wide = ["Japan.", "fit about as well"]
    cautions = {
        "as built": ["United States.", "erratic", *wide],
        "no posterior": ["United States.", "fit about as well", *wide],
        "troubled": ["erratic", "Japan.", "stands in", "Euro area.", "fits these forecasts poorly"],
        "many specifications": ["Japan. The fit is fragile"],
        "averaged": ["United States.", *wide],
        "no estimate": ["United States. The calculation failed."],
    }
    first = ["government spending raise output", "Cai, Roulleau-Pasdeloup", "in the first quarter"]
    return {x: ([*first, *answers[x]], [*cautions[x], "not measured effects"]) for x in CASES}


def unfolded(page):
    page.locator("details").evaluate_all("all => all.forEach(x => x.open = true)")
    return page


def in_order(phrases):
    return ".*".join(map(re.escape, phrases))


@pytest.mark.parametrize("case", CASES)
def test_a_laptops_first_screen_has_the_answers_the_figure_and_the_cautions(show, expected, case):
    page = show(case, SCREENS["laptop"])
    seen, (answers, cautions) = page.evaluate(WORDS_IN_VIEW), expected[case]
    assert re.search(in_order(answers + cautions), seen), seen
    box = page.locator("#opening").bounding_box()
    assert box["y"] + box["height"] <= SCREENS["laptop"]["height"]
    assert page.locator("#opening figure").count() == (case != "no estimate")
    assert ("about the input" in seen) == (case == "troubled")
    assert ("failure" in seen) == (case in ("troubled", "no estimate"))


@pytest.mark.parametrize("case", CASES)
def test_a_phones_first_screen_has_the_answers_and_the_cautions_follow(show, expected, case):
    page, (answers, cautions) = show(case, SCREENS["phone"]), expected[case]
    assert re.search(in_order(answers), seen := page.evaluate(WORDS_IN_VIEW)), seen
    page.locator(".cautions").evaluate("x => x.scrollIntoView()")
    assert re.search(in_order(cautions), seen := page.evaluate(WORDS_IN_VIEW)), seen


@pytest.mark.parametrize("case", CASES)
def test_the_first_screen_has_no_term_of_ours(show, case):
    page = show(case, SCREENS["laptop"])
    assert not OUR_TERMS.search(page.locator("#opening").text_content())
    assert OUR_TERMS.search(page.inner_text("body"))


def test_the_figure_puts_each_mark_at_its_value(show, small_average):
    chart = show("averaged", SCREENS["laptop"]).locator(".chart > svg")

    def middle(mark):
        box = mark.bounding_box()
        return box["x"] + box["width"] / 2

    first, *_, last = chart.locator(".tick").all()
    low, high = (float(tick.text_content().replace("−", "-")) for tick in (first, last))
    average = small_average[0]
    values = {"bound": average.output_multiplier.median, "normal": average.normal_times.median}
    for kind, value in (values | {"paper": 1.0015}).items():
        at = middle(first) + (middle(last) - middle(first)) * (value - low) / (high - low)
        assert middle(chart.locator(f"svg.{kind} path").first) == pytest.approx(at, abs=1.5)


def test_the_policy_reader_comes_first_and_the_details_are_folded_away(show):
    page = show("averaged", SCREENS["laptop"])
    assert page.locator("h2").all_inner_texts() == [
        "What would a policy package do?",
        "Does it hold in other survey rounds?",
        "Does it hold in the published models?",
        "For a referee: the replication",
        "Details and diagnostics",
    ]
    visible = page.inner_text("body")
    assert "the prior of the share of households" in visible and "arXiv:2501.06473" in visible
    assert "A provider's notice." in page.inner_text("#history")
    assert "Why our average differs from the paper" in visible and "R-hat" not in visible
    assert len(visible.split()) < 2000 and not page.locator("details[open]").count()
    page.locator(".cautions a").first.click()
    assert page.evaluate(WORDS_IN_VIEW).startswith("United States Our average across models puts")


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("case", CASES)
def test_the_page_does_not_scroll_sideways_and_every_link_has_a_target(show, case, screen):
    page = unfolded(show(case, SCREENS[screen]))
    assert page.evaluate("document.documentElement.scrollWidth") <= SCREENS[screen]["width"]
    links = page.locator("a").evaluate_all("links => links.map(x => x.hash.slice(1))")
    anchors = page.locator("[id]").evaluate_all("elements => elements.map(x => x.id)")
    assert links and set(links) <= set(anchors) and len(set(anchors)) == len(anchors)


@pytest.mark.parametrize(("link", "text"), [("2 failures", CAUSE), ("25 warnings", WARNINGS[0])])
def test_a_count_leads_to_what_it_counts(show, link, text):
    page = show("troubled", SCREENS["phone"])
    assert text not in page.evaluate(WORDS_IN_VIEW)
    page.get_by_role("link", name=link).click()
    assert text in page.evaluate(WORDS_IN_VIEW)


def test_on_a_phone_a_rows_name_stays_in_view_while_its_table_scrolls(show):
    page = unfolded(show("as built", SCREENS["phone"]))
    table = page.locator(".scroll", has_text="Failed draws").first
    assert table.evaluate("x => { x.scrollIntoView(); x.scrollLeft = 9999; return x.scrollLeft }")
    assert re.search(r"^Specification .*Failed draws published", page.evaluate(WORDS_IN_VIEW))


def test_on_a_phone_a_figure_fits_and_can_be_enlarged(show):
    page = unfolded(show("as built", SCREENS["phone"]))
    assert page.locator("img").evaluate_all(TOO_WIDE) == []
    assert all(page.locator("img").evaluate_all("images => images.map(x => x.naturalWidth)"))
    page.get_by_label("Enlarge").first.check()
    assert page.locator("img").first.bounding_box()["width"] == 7 * 96  # seven inches, as drawn
    assert page.evaluate("document.documentElement.scrollWidth") <= SCREENS["phone"]["width"]


@pytest.mark.parametrize("case", CASES)
def test_print_has_the_answer_on_page_one(show, expected, case):
    printed = show(case, SCREENS["laptop"]).pdf(format="A4", page_ranges="1")
    text = unicodedata.normalize("NFKC", PdfReader(io.BytesIO(printed)).pages[0].extract_text())
    answers, cautions = expected[case]
    assert re.search(in_order(answers + cautions).replace(r"\ ", ""), "".join(text.split())), text


@pytest.mark.parametrize("case", CASES)
def test_print_cuts_nothing_off_and_opens_what_was_closed(show, case):
    page, number = unfolded(show(case, A4)), re.compile(r"\d\.\d+")
    on_screen = Counter(number.findall(page.inner_text("body")))
    page.locator("details").evaluate_all("all => all.forEach(x => x.open = false)")
    page.emulate_media(media="print")
    assert page.locator("table, img, li, p").evaluate_all(TOO_WIDE) == []
    pages = PdfReader(io.BytesIO(page.pdf(format="A4"))).pages
    on_paper = Counter(number.findall("\n".join(x.extract_text() for x in pages)))
    assert on_screen and on_screen - on_paper == Counter()


def test_a_table_that_is_split_keeps_every_specification(show):
    page = show("many specifications", SCREENS["laptop"])
    for corner in ("Claim", "Parameter"):
        tables = page.locator("table", has=page.get_by_text(corner, exact=True))
        assert tables.locator("thead th + th").count() == 19
        assert tables.locator("tbody tr:first-child td").count() == 19
