"""Every number in the README and on the results page is that of a default build.

The build is the one in the folder that ELBPEG_TEST_BUILD names, or else is made here.

To quote a new figure, name its passage with `page.says`, or its table with `page.table`, in
`check_results` or `check_readme`. A section whose figures come from another command goes into
`OTHER_COMMANDS` instead. `build_figures` says how far a sampled figure may be off.
"""

import os
import re
import shutil
import tomllib
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from build_figures import Country, give_or_take, share_error
from builds import ROOT, snakemake
from elbpeg.code import PACKAGE
from elbpeg.files import read_yaml
from quoted import Figure, Page, quoted

README, RESULTS = ROOT / "README.md", ROOT / "docs/explanation/results.md"

OTHER_COMMANDS = {
    "From round to round": "snakemake --cores 8 history",
    "The published models": "elbpeg compare",
    "The euro area": "snakemake --cores 8 euro_area",
    "The medium-scale model": "--model medium",
    "The main business cycle shock": "snakemake --cores 8 mbc",
    "The average's intervals": "snakemake --cores 8 coverage",
    "The posterior's intervals": "snakemake --cores 8 coverage",
    "The confidence set": "snakemake --cores 8 coverage",
    "Approximate bands against real forecasters": "make bench ONLY=band_widths",
}
"""The sections of the results page that no default build can check, and what makes them."""

EXITS = {"peg": "peg", "taylor": "Taylor exit"}
ESTIMATES = ("published", "baseline", "conventional", "unrestricted")
ESTIMATED = ESTIMATES[1:]
BAND = "{} | {} to {}"


class Build(NamedTuple):
    us: Country
    japan: Country

    def both(self, figures, *arguments):
        """The figures of the US, and then those of Japan."""
        return [figure for country in self for figure in figures(country, *arguments)]

    def labelled(self):
        return zip(("US", "Japan"), self, strict=True)

    @property
    def level(self):
        return self.us.average["level"]

    def head(self, title):
        cells = "US median | {} interval | Japan median | {} interval"
        return f"{title} | {cells}", self.level, self.level

    def bands(self, title, figures, argument):
        return f"{title} | {BAND} | {BAND}", *self.both(figures, argument)


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    if not (folder := os.environ.get("ELBPEG_TEST_BUILD")):
        folder = tmp_path_factory.mktemp("default")
        for part in ("config", "data_raw/published"):
            shutil.copytree(ROOT / part, folder / part)
        done = snakemake(folder, afresh=True, cores=8)
        assert done.returncode == 0, done.stderr
    return Build(*(Country(Path(folder, "results", name)) for name in Build._fields))


def check_results(markdown, build):
    page = Page(markdown)
    for heading, command in OTHER_COMMANDS.items():
        page.excuses_section(heading, command)
    for check in (the_average, the_packages, the_estimates, the_claims, the_posterior, the_bands):
        check(page, build)
    the_twins(page, build)
    return page


def check_readme(markdown, build):
    page, (us, japan) = Page(markdown), build
    page.says("the multiplier in {}:", us.average["survey"])
    page.says("{} quarters in the US, and {} in Japan", *(x.average["duration"] for x in build))
    paper, ours = ([x.estimate(name).output_multiplier for x in build] for name in ESTIMATES[:2])
    answer = [country.averaged("output_multiplier") for country in build]
    page.table(
        ["Output multiplier | United States | Japan"],
        [
            ["The paper's value, as its figures imply | {} | {}", *paper],
            ["Our replication | {} | {}", *ours],
            ["Our answer across models | {} | {}", *(x[0] for x in answer)],
            ["Its {} interval | {} to {} | {} to {}", build.level, *answer[0][1:], *answer[1][1:]],
            [
                "Our answer in normal times | {} | {}",
                *(x.averaged("normal_times")[0] for x in build),
            ],
        ],
    )
    for multiplier in ours:
        page.says("forces a multiplier near {}", multiplier)
    page.says("such households, the US multiplier is {}", us.variant({"omega": 0})[0])
    peg, taylor = (japan.variant(exit)[0] for exit in EXITS)
    page.says("It is below {} only under the peg", 1, holds=peg.high < 1 < taylor.low)
    page.says("under the Taylor exit it is {}", taylor)
    shorter = [country.share_of_average("shorter_spell") for country in build]
    page.says("In {} of the US draws and {} of Japan's", *shorter)

    # No default build has these, so they must be those of their sources.
    results = RESULTS.read_text("utf-8")
    truths = "One of the members", "`capital`"
    own, other = (quoted(results, f"| {x} | {{}} | {{}} |")[1] for x in truths)
    page.says("the {} interval covered the multiplier {} of the time", build.level, own)
    page.says("another model, it did so {} of the time", other)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    page.says("Python {} or later", project["requires-python"].removeprefix(">="))
    return page


def the_average(page, build):
    us, japan = build
    page.says("the forecasts of {} that", us.average["survey"])
    page.says("of {} quarters in the US and {} in Japan", *(x.average["duration"] for x in build))
    for country in build:
        page.says("imply {} on impact in both", country.estimate("published").output_multiplier)
    rows = {
        "On impact, at the bound": "output_multiplier",
        "On impact, in normal times": "normal_times",
        "Over two years, at the bound": "two_years",
        "Over two years, in normal times": "two_years_normal_times",
    }
    page.table(
        build.head("Output multiplier"),
        [build.bands(title, Country.averaged, name) for title, name in rows.items()],
    )
    page.says("the interval on impact {} narrower", us.share_of_interval("omega"))
    page.says("but {} of the draws are past a pole", japan.share_of_average("past_pole"))
    page.table(
        build.head("Output multiplier on impact, at the bound"),
        [
            build.bands("Under the priors alone", Country.averaged, "prior_multiplier"),
            build.bands("Without hand-to-mouth households", Country.variant, {"omega": 0}),
            *(build.bands(f"Under the {EXITS[x]} alone", Country.variant, x) for x in EXITS),
        ],
    )
    shorter = [country.share_of_average("shorter_spell") for country in build]
    page.says("In {} of the US draws and {} of Japan's, the shock alone", *shorter)
    members = [
        (label, x) for label, country in build.labelled() for x in country.average["members"]
    ]
    page.says("All members converged", holds=all(x["converged"] for _, x in members))
    rejected = [(label, x["model"], x["exit"]) for label, x in members if x["fit_p_value"] < 0.05]
    page.says(
        "the only fit that is rejected is Japan's `fiscal_small` under the Taylor exit",
        holds=rejected == [("Japan", "fiscal_small", "taylor")],
    )
    page.table(
        ["Member | US weight | US multiplier | Japan weight | Japan multiplier"],
        [
            [f"`{model}`, {EXITS[exit]}" + 4 * " | {}", *build.both(Country.member, model, exit)]
            for model in us.average["settings"]["models"]
            for exit in EXITS
        ],
    )


def the_packages(page, build):
    us, japan = build
    runs = japan.json("scenarios")["scenarios"]
    packages = {name: x["exits"]["peg"]["setting"]["package"] for name, x in runs.items()}
    for name in ("taxes_later", "taxes_now"):
        size, quarters = packages[name]["size"] / 100, packages[name]["quarters"]
        page.says("spend {} of GDP for {} quarters", size, quarters)
    page.says("the same path {} quarters later", packages["stimulus_announced"]["delay"])
    page.says("at the bound for {} quarters longer", packages["guidance"]["guidance"])
    page.says("{} years", 5)  # the horizon that `Country.package` reads
    spending = [name for name in packages if name != "guidance"]
    for label, country in (("United States", us), ("Japan", japan)):
        cells = "Exit | Median at the bound | {} interval | Median in normal times"
        page.table(
            [f"{label} | {cells}", build.level],
            [
                [
                    f"`{name}` | {exit.capitalize()} | {BAND} | {{}}",
                    *country.package(name, exit),
                    country.package(name, exit, case="normal_times")[0],
                ]
                for exit in ("taylor", "peg")
                for name in spending
            ],
        )
    debt = [country.package("taxes_later", "taylor", "debt_per_unit")[0] for country in build]
    page.says("a median of {} units of debt in the US and {} in Japan", *debt)
    for name in spending:
        peg = runs[name]["exits"]["peg"]
        share = peg["setting"]["past_pole"]
        past_pole = give_or_take(share, share_error(share, peg["draws"]))
        page.says("and {} of Japan's draws are past a pole", past_pole)
    gains = [x.package("guidance", "taylor", "output_gain")[0].times(0.01) for x in build]
    page.says("a median of {} of a year's GDP in the US, and {} in Japan", *gains)
    loss = japan.package("guidance", "peg", "output_gain")[0].times(-0.01)
    page.says("Japan instead loses {}", loss)


def the_estimates(page, build):
    us, japan = build
    rows = []
    for label, country in build.labelled():
        row = country.estimate("published")
        cells = "`published`, an input | {} | {} |"
        rows.append([f"{label} | {cells}", row.objective, row.output_multiplier])
        for name in ESTIMATED:
            row, band = country.estimate(name), country.bootstrap_band(name)
            cells = f"`{name}`{', fragile' if row.fragile else ''} | {{}} | {BAND}"
            rows.append([f"{label} | {cells}", row.objective, row.output_multiplier, *band])
    level = us.json("baseline/outcomes")["level"]
    page.table(["Country | Specification | $Q$ | Multiplier | Approximate {} band", level], rows)
    page.says("Each of Japan's values is past a pole", holds=warned(japan, ESTIMATES, "past_pole"))
    page.says(
        "All these estimates imply negative surplus consumption",
        holds=all(warned(country, ESTIMATED, "negative_in_levels") for country in build),
    )
    page.says(
        "exactly one, and that is where the US `unrestricted` estimate lies",
        holds=us.json("unrestricted/estimates")["parameters"]["p_s"] == 0,
    )
    sets = [country.json("confidence_set") for country in build]
    page.says(
        "The {} confidence set is our whole grid in the US, from {} to {}",
        *(sets[0]["level"], *sets[0]["grid"]),
        holds=sets[0]["intervals"] == [sets[0]["grid"]],
    )
    ((low, high),) = sets[1]["intervals"]
    at_other_cut_offs = [intervals[-1][1] for intervals in sets[1]["intervals_at_that_range"]]
    page.says("In Japan it runs from {} to {}", low, Figure(high, *at_other_cut_offs))
    page.says(
        "Most of each set rests on fragile fits",
        holds=all(len(x["fragile_points"]) > x["points_inside"] / 2 for x in sets),
    )


def warned(country, specifications, code):
    """Whether each of these estimates carries that caution."""
    fits = [country.json(f"{name}/estimates") for name in specifications]
    codes = [{x.code for x in fit["diagnostics"]["warnings"]} for fit in fits]
    return all(code in each for each in codes)


def the_claims(page, build):
    us, japan = build
    paper = {name: x.get("paper") for name, x in shipped_config()["countries"].items()}
    verdicts = [x.csv("scorecard").query("specification == 'published'").verdict for x in build]
    page.says(
        "every claim of the paper that we can check holds",
        holds=set(pd.concat(verdicts)) == {"holds", "not defined"},
    )

    def verdict(countries, *claims):
        found = {country.claim(name).verdict for country in countries for name in claims}
        return " or ".join(sorted(found)).capitalize()

    draws = us.json("baseline/outcomes")
    share, stability = draws["draws_above_one"], ("stability", "taylor_exit")
    economy = "The economy is a {}, and the Taylor exit {} | {} | {}".format
    page.table(
        ["Claim | Country | At our `baseline` estimate"],
        [
            [f"The hump in the forecasts is matched | Both | {verdict(build, 'hump')}"],
            [
                f"{us.claim('crowding').statement} | US | {verdict([us], 'crowding')}, "
                "in {} of the draws",
                give_or_take(share, share_error(share, draws["draws"])),
            ],
            [f"{japan.claim('crowding').statement} | Japan | {verdict([japan], 'crowding')}"],
            [economy(paper["us"]["stability"], "diverges", "US", verdict([us], *stability))],
            [
                economy(
                    paper["japan"]["stability"], "converges", "Japan", verdict([japan], *stability)
                )
            ],
            [
                "Crowding in turns into crowding out at {} quarters | US | "
                f"{verdict([us], 'switch')}: it turns at {{}}",
                *(paper["us"]["switch_duration"], us.claim("switch").number),
            ],
            [
                "Without the hump, spending crowds out | US | "
                f"{verdict([us], 'flip')}: the multiplier is {{}}",
                us.claim("flip").number,
            ],
            [
                "A spell of {} quarters fits best | Japan | "
                f"{verdict([japan], 'best_duration')}: the shortest that we try, {{}}, does",
                *(paper["japan"]["best_duration"], japan.claim("best_duration").number),
            ],
        ],
    )


def shipped_config():
    return read_yaml(ROOT / "config/config.yaml")


def the_posterior(page, build):
    variants = {
        "Posterior": "posterior",
        "Prior": "prior",
        "Under wider priors": "wider_priors",
        "With a larger model error": "larger_model_error",
        "Under the Taylor exit": "other_exit",
    }
    page.table(
        build.head("Output multiplier on impact"),
        [build.bands(title, Country.one_model, name) for title, name in variants.items()],
    )
    cautions = {
        "Past a pole": "past_pole",
        "With a shorter consistent spell": "shorter_spell",
        "With negative surplus consumption": "surplus consumption",
    }
    page.table(
        ["Share of the posterior's draws | US | Japan"],
        [
            [title + 2 * " | {}", *(country.share_of_one_model(name) for country in build)]
            for title, name in cautions.items()
        ],
    )
    page.says("the US habit has a median of {}", build.us.one_models_parameter("h"))


def the_twins(page, build):
    lines = []
    for label, country in build.labelled():
        rows = country.json("nonlinear")["rows"]
        (paper,) = (row for row in rows if not row["estimated"])
        figures = (paper[kind]["median"] for kind in ("linear", "nonlinear"))
        lines.append([f"{label} | `published`, an input | {{}} | {{}} |", *figures])
        for row in (row for row in rows if row["estimator"] != "minimum_distance"):
            title = f"{label} | `{row['model']}`, {EXITS[row['exit']]}"
            lines.append([title + 3 * " | {}", *country.in_levels(row)])
            page.says("at {} draws of each posterior", row["draws"])
            solved = give_or_take(1 - row["unsolved"], share_error(row["unsolved"], row["draws"]))
            page.says("{} of the draws have a solution", solved)
    page.table(["Country | Parameters | Linear | Non-linear | Draws with another spell"], lines)


def the_bands(page, build):
    """The default build does not measure their coverage, but the package ships it."""
    measured = pd.read_csv(PACKAGE / "inference/measured_coverage.csv")
    (surveys,), (level,) = measured["surveys"].unique(), measured["nominal"].unique()
    page.says("the truth of {} surveys", surveys)
    page.says("the coverage of the {} bands", level)
    coverage = measured.set_index(["country", "specification", "quantity"])["coverage"].sort_index()
    rows = []
    for label, country in build.labelled():
        for name in ESTIMATED:
            own = coverage[country.folder.name, name]
            figures = own["output_multiplier"], own.drop("output_multiplier").min()
            rows.append([f"{label} | `{name}` | {{}} | {{}}", *figures])
    page.table(["Country | Specification | Output multiplier on impact | Worst parameter"], rows)


@pytest.mark.slow
def test_the_results_page_quotes_the_build(build):
    assert check_results(RESULTS.read_text("utf-8"), build).problems() == []


@pytest.mark.slow
def test_the_readme_quotes_the_build(build):
    assert check_readme(README.read_text("utf-8"), build).problems() == []


@pytest.mark.slow
@pytest.mark.parametrize(("check", "file"), [(check_readme, README), (check_results, RESULTS)])
def test_a_changed_headline_and_a_new_figure_are_both_found(build, check, file):
    text = file.read_text("utf-8")
    median = re.search(r"\*\*(\d\.\d\d)\*\*", text)[1]
    changed = f"{float(median) + 0.05:.2f}"
    text = text.replace(f"**{median}**", changed, 1) + "\n## More\n\nIn Peru it is 1.3.\n"
    wrong, unchecked = check(text, build).problems()
    assert wrong.startswith(f"{changed} should be")
    assert unchecked.startswith("No check accounts for 1.3")


@pytest.mark.parametrize(
    ("number", "figure", "passes"),
    [
        ("1.05", 1.0549, True),
        ("1.05", 1.0551, False),
        ("1.050", 1.0549, False),
        ("−1.05", 1.05, False),
        ("1.49", Figure(1.51, 1.49, 1.53), True),
        ("1.48", Figure(1.51, 1.49, 1.53), False),
        ("67%", 0.667, True),
        ("Over 99%", 0.995, True),
        ("over 99%", 0.98, False),
        ("under 1%", 0.02, False),
        ("four", 4, True),
        ("four", 5, False),
        ("2009Q2", "2009Q1", False),
    ],
)
def test_a_figure_is_allowed_its_rounding_and_its_range(number, figure, passes):
    page = Page(f"It is **{number}**, [as here](page2.md#part-3) and in `run --cores 8`.")
    page.says("It is {},", figure)
    assert (page.problems() == []) == passes


@pytest.mark.parametrize("text", ["0.5", "`0.5`", "$p=0.5$", "nine years", "| 0.5 |", "# In 2010"])
def test_no_number_is_overlooked(text):
    assert len(Page(text).problems()) == 1


def test_a_passage_that_is_gone_or_untrue_is_a_problem():
    page = Page("All converged.")
    page.says("It is {}", 1)
    page.says("All converged", holds=False)
    assert len(page.problems()) == 2


def test_a_section_is_excused_only_with_its_command_and_up_to_the_next_heading():
    text = "## Rounds\n\n`elbpeg history` gives 1.2.\n\n### More\n\nIt is 1.3.\n"
    page, other = Page(text), Page(text)
    page.excuses_section("Rounds", "elbpeg history")
    other.excuses_section("Rounds", "elbpeg compare")
    assert len(page.problems()) == 1 and len(other.problems()) == 3
