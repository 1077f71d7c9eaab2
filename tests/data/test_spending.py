"""Paths of spending as people write them."""

import pytest
from pytest import approx

from elbpeg.data.spending import read_spending
from elbpeg.errors import InputError

GDP, OWN = "percent_of_gdp", "shock"


@pytest.fixture
def read(tmp_path):
    def run(text, unit=None):
        (tmp_path / "path.csv").write_text(text, encoding="utf-8")
        return read_spending(tmp_path / "path.csv", "eg", unit, 200)

    return run


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("n,spending\n0,1\n1,2.5\n", OWN),
        ("Horizon,eg\n1,2.5\n0,1\n", OWN),
        ("quarter,g\n2009Q4,1\n2010Q1,2.5\n", OWN),
        ("date,n,comment,size\n2009Q1,0,roads,1\n2009Q2,1,,2.5\n", OWN),
        ("n,g (% of steady state)\n0,1\n1,2.5\n", OWN),
        ("n,g (% of government spending)\n0,1\n1,2.5\n", OWN),
        ("n,spending (shock)\n0,1\n1,2.5\n", OWN),
        ("n,spending (% of GDP)\n0,1\n1,2.5\n", GDP),
        ("n,percent_of_gdp\n0,1\n1,2.5\n", GDP),
        ("n,g_pct_gdp\n0,1\n1,2.5\n", GDP),
        ("n;Spending [%GDP]\n0;1\n1;2,5\n", GDP),
        ("n,spending (share of GDP)\n0,0.01\n1,0.025\n", GDP),
        ("n,spending (bp of GDP)\n0,100\n1,250\n", GDP),
        ("n,value,unit\n0,1,percent of GDP\n1,2.5,percent of GDP\n", GDP),
        ("n,spending\n,(% of GDP)\n0,1\n1,2.5\n", GDP),
        ("The package, in percent of GDP\nn,spending\n0,1%\n1,2.5%\n", GDP),
    ],
)
def test_spellings(read, text, unit):
    path = read(text)
    assert (path.values, path.unit) == (approx([1, 2.5]), unit)


def test_an_option_gives_the_unit_that_the_file_leaves_out(read):
    assert read("n,spending (%)\n0,1\n", GDP).unit == GDP
    assert "states no unit" in read("n,spending\n0,1\n").notes[0]
    assert "2009Q4, is taken as quarter 0" in read("date,g\n2009-10-01,1\n").notes[0]
    with pytest.raises(InputError, match=r"states its unit as .* but the unit shock is asked for"):
        read("n,spending (% of GDP)\n0,1\n", OWN)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("n,g\n0,1\n2,1\n", "row 3: quarter 2 is given, but quarter 1 is missing"),
        ("n,g\n1,1\n2,1\n", "row 2: .* quarter 0 is missing .0 is the announcement"),
        ("quarter,g\n2009Q1,1\n2009Q3,1\n", "row 3: 2009Q3 is given, but 2009Q2 is missing"),
        ("n,g\n0,1\n0,1\n", "row 3: quarter 0 is given twice .see row 2"),
        ("n,g\n0,1\n1,\n", "row 3: the spending is missing"),
        ("n,g\n0,1\n0.5,1\n", "row 3: n: '0.5' is not a whole number"),
        ("n,g\n0,much\n", "row 2: g: 'much' is not a number"),
        ("n,g\n0,1\n500,1\n", "past the limit of 200"),
        ("year,g\n2009,1\n2010,1\n", "has no header row with the columns n and spending"),
        ("date,g\n2009,1\n2010,1\n", "row 2: date: "),
        ("n,roads,rail\n0,1,2\n", "needs one column named 'spending' among roads, rail"),
        ("n,spending (bn USD)\n0,1\n", "the unit in 'spending .bn USD.' is not known"),
        ("n,spending_billions\n0,1\n", "the unit in 'spending_billions' is not known"),
        ("n,spending (% of annual GDP)\n0,1\n", "is not known"),
        ("n,spending (% of GDP per year)\n0,1\n", "is not known"),
        ("n,spending (GDP)\n0,1\n", "is not known"),
        ("n,spending (growth)\n0,1\n", "is not known"),
        ("n,g,unit\n0,1,furlongs\n", "the unit in 'furlongs' is not known"),
        ("n,g,unit\n0,1,shock\n1,1,% of GDP\n", "disagree"),
        ("n,spending (%)\n0,1\n", "leaves the unit open"),
        ("Billions of dollars\nn,spending\n0,1\n", "'Billions of dollars' leaves the unit open"),
        ("A package of 2% of GDP\nn,spending\n0,1\n", "leaves the unit open"),
    ],
)
def test_what_is_refused(read, text, message):
    with pytest.raises(InputError, match=f"path.csv.*{message}"):
        read(text)
