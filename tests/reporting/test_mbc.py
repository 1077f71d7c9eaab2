"""What is phrases of the main business cycle shock follows from the stored responses."""

import pytest

from elbpeg.business_cycle.settings import MbcSettings
from elbpeg.business_cycle.study import study
from elbpeg.files import write_csv, write_json
from elbpeg.reporting.figures.mbc import draw
from elbpeg.reporting.mbc import CASES, Mbc
from elbpeg.reporting.scorecard import mbc_scorecard
from mbc_inputs import write_synthetic


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    return study(*write_synthetic(tmp_path_factory.mktemp("raw")), MbcSettings())


@pytest.fixture
def stored(noise, tmp_path):
    """Results whose hump in quarter 1 is as given in each case, with a standard error of 0.1."""

    def store(*humps):
        table, mbc = noise.responses.copy(), Mbc(root=tmp_path)
        for (timing, sample), hump in zip(CASES, humps, strict=True):
            row = table.query(
                f"outcome == 'hump' and horizon == 1 and timing == '{timing}' "
                f"and sample == '{sample}'"
            ).index
            values = [hump, 0.1, hump - 0.16, hump + 0.16]
            table.loc[row, ["coefficient", "standard_error", "low", "high"]] = values
        write_json(mbc.folder / "mbc.json", noise.record)
        write_csv(mbc.folder / "responses.csv", table)
        write_csv(mbc.folder / "responses_no_controls.csv", noise.no_controls)
        return mbc

    return store


@pytest.mark.parametrize(
    ("humps", "verdict", "phrases"),
    [
        ((-1, -1, -1, -1), "holds", ["supports the paper", "in 4 of our 4", "less in none"]),
        ((1, 1, 1, 1), "does not hold", ["is against the paper", "in 0 of our 4", "less in 4"]),
        ((-0.1, 0.1, -0.1, 0.1), "inconclusive", ["is inconclusive", "in 0 of", "less in none"]),
        ((-1, -0.1, 0.1, 1), "mixed", ["is mixed", "in 1 of our 4", "less in 1"]),
    ],
)
def test_the_verdict_follows_the_intervals(stored, humps, verdict, phrases):
    mbc = stored(*humps)
    assert all(words in mbc.headline() for words in phrases)
    assert mbc_scorecard(mbc).loc[0, ["claim", "verdict"]].tolist() == ["mbc", verdict]


def test_each_case_has_its_own_number_everywhere(stored):
    mbc = stored(*(humps := [-0.4, -0.1, 0.05, 0.3]))
    assert mbc.findings()[:2] == [
        "In the next quarter's survey, the hump is −0.400 (0.100), of the paper's sign and "
        "significant. Without the crisis it is 25% as large: −0.100 (0.100), of the paper's sign "
        "and not significant.",
        "In the same quarter's survey, the hump is 0.050 (0.100), of the opposite sign and not "
        "significant. Without the crisis it is 0.300 (0.100), of the opposite sign and "
        "significant.",
    ]
    card = mbc_scorecard(mbc).query("claim == 'mbc_hump'")
    assert card[["specification", "number", "verdict"]].to_numpy().tolist() == [
        ["next/full", -0.4, "holds"],
        ["next/no_crisis", -0.1, "inconclusive"],
        ["same/full", 0.05, "inconclusive"],
        ["same/no_crisis", 0.3, "does not hold"],
    ]
    latex = mbc.latex()
    assert latex.isascii() and "unknown to us" in latex
    assert r"on impact) & $-$0.400 (0.100) & $-$0.100 (0.100) \\" in latex
    assert r"on impact) & 0.050 (0.100) & 0.300 (0.100) \\" in latex
    full, calm = (ax.containers for ax in draw(mbc).axes if "Hump" in ax.get_title("left"))
    assert [x[timing][0].get_ydata()[0] for timing in (0, 1) for x in (full, calm)] == humps
