"""The report in Chromium: on a laptop, on a phone and on paper."""

import io
import re
import shutil
from collections import Counter

import pytest
from pypdf import PdfReader

from elbpeg.business_cycle.settings import MbcSettings
from elbpeg.business_cycle.study import study
from elbpeg.files import read_csv, read_json, write_csv, write_json
from elbpeg.reporting.mbc import Mbc
from elbpeg.reporting.report import report
from elbpeg.reporting.results import CountryResults
from mbc_inputs import write_synthetic

# What is left of screens of 1366 by 768 and 390 by 844, beside a browser's own bars.
SCREENS = {"laptop": {"width": 1366, "height": 650}, "phone": {"width": 390, "height": 664}}
A4 = {"width": 688, "height": 1017}  # inside the report's margins
CASES = ["as built", "no posterior", "troubled", "many specifications"]
SPECIFICATIONS = ["published", "baseline", "unrestricted"]
WARNINGS = [f"us: data_raw/{'a_long_name_' * 8}{n}.csv is not used." for n in range(25)]
CAUSE = "The model has no finite, determinate solution at any parameters tried."

WORDS_IN_VIEW = r"""() => {
  const words = [], range = new Range();
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) {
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


@pytest.fixture(scope="module")
def reports(built, tmp_path_factory):
    """A report for each of CASES, alone in a folder."""
    root = shutil.copytree(built, tmp_path_factory.mktemp("results"), dirs_exist_ok=True)

    def page(countries, warnings=(), mbc=None):
        labels = {name: "A label" for x in countries for name in (*x.specifications, *x.failed)}
        return report(countries, {x.name: [] for x in countries}, labels, warnings, mbc=mbc)

    names = {"us": "United States", "japan": "Japan"}
    plain = [CountryResults(*x, SPECIFICATIONS, profiled=True, root=root) for x in names.items()]
    pages = {
        "as built": (built / "results/report.html").read_text(encoding="utf-8"),
        "no posterior": page(plain, mbc=business_cycle(root)),
        "troubled": page(troubled(root), WARNINGS),
        "many specifications": page(many_specifications(root)),
    }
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
def expected(built):
    """For each case, a pattern of all that a reader must see first."""
    after = read_json(built / "results/us/posterior.json")["output_multiplier"]
    posterior = "{median:.2f} 90% interval {low:.2f} to {high:.2f}".format(**after)

    def estimate(country, name, flag=""):
        folder = built / "results" / country / name
        value = read_json(folder / "estimates.json")["output_multiplier"]
        outcomes = read_json(folder / "outcomes.json")
        band = "no band"
        if outcomes["band"]:
            band = "band {:.4f} to {:.4f}".format(*outcomes["output_multiplier_band"])
        return f"{value:.2f}{flag} {band}".replace("-", "−")

    us = [f"United States {posterior}", "past a pole", "priors conflict"]
    japan = [f"Japan {estimate('japan', 'baseline')}", "holding eta", "is fragile"]
    counts = ["2 failures", "25 warnings about the input"]
    parts = {
        "as built": [*us, *japan],
        "no posterior": [f"United States {estimate('us', 'baseline')}", "do not pin it", *japan],
        "troubled": [*counts, *us, *japan, f"Euro area {posterior}", "fit is rejected"],
        "many specifications": [f"Japan {estimate('japan', 'unrestricted', ' (fragile)')}"],
    }
    last = "Every interval takes the model as true."
    return {case: ".*".join(map(re.escape, [*phrases, last])) for case, phrases in parts.items()}


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("case", CASES)
def test_the_first_screen_has_each_answer_with_its_interval_and_warnings(
    show, expected, case, screen
):
    seen = show(case, SCREENS[screen]).evaluate(WORDS_IN_VIEW)
    assert re.search(expected[case], seen), seen
    assert ("failure" in seen) == ("about the input" in seen) == (case == "troubled")


@pytest.mark.parametrize("screen", SCREENS)
@pytest.mark.parametrize("case", CASES)
def test_the_page_does_not_scroll_sideways_and_every_link_has_a_target(show, case, screen):
    page = show(case, SCREENS[screen])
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
    page = show("as built", SCREENS["phone"])
    table = page.locator(".scroll", has_text="Draws (failed)").first
    assert table.evaluate("x => { x.scrollIntoView(); x.scrollLeft = 9999; return x.scrollLeft }")
    assert re.search(r"^Specification .*Draws \(failed\) published", page.evaluate(WORDS_IN_VIEW))


def test_on_a_phone_a_figure_fits_and_can_be_enlarged(show):
    page = show("as built", SCREENS["phone"])
    assert page.locator("img").evaluate_all(TOO_WIDE) == []
    assert all(page.locator("img").evaluate_all("images => images.map(x => x.naturalWidth)"))
    page.get_by_label("Enlarge").first.check()
    assert page.locator("img").first.bounding_box()["width"] == 7 * 96  # seven inches, as drawn
    assert page.evaluate("document.documentElement.scrollWidth") <= SCREENS["phone"]["width"]


@pytest.mark.parametrize("case", CASES)
def test_print_has_the_answer_on_page_one(show, expected, case):
    printed = show(case, SCREENS["laptop"]).pdf(format="A4", page_ranges="1")
    text = (
        PdfReader(io.BytesIO(printed)).pages[0].extract_text().replace("ﬁ", "fi").replace("ﬂ", "fl")
    )
    assert re.search(expected[case].replace(r"\ ", ""), "".join(text.split())), text


@pytest.mark.parametrize("case", CASES)
def test_print_cuts_nothing_off_and_opens_what_was_closed(show, case):
    page, number = show(case, A4), re.compile(r"\d\.\d+")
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
