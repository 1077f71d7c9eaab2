"""A made-up euro area, whose forecasters all know one path. Files are laid out like the ECB's.

The answers come from levels of GDP and prices, as a statistical office would compute them.
"""

import numpy as np

from loopback import zipped

GDP, HICP = "CLVMEURSCAB1GQEA19", "CP0000EZ19M086NEST"
ZIP = "SPF_individual_forecasts.zip"
SURVEY, ANCHOR = 4 * 2009 + 2, 4 * 2008 + 2
TREND, PIBAR, FLOOR = 1.5, 2.0, 1.0
SEASON = (-0.5, 0.8, -0.4, 0.1)
QUARTERS = range(4 * 1996, 4 * 2016)


def output_gap(quarter):
    since = max(quarter - ANCHOR, 0)
    return -3.0 * since * 0.75**since


def inflation_gap(quarter):
    return -0.3 * 0.8 ** (quarter - SURVEY) if quarter >= SURVEY else 0.0


def rate_gap(quarter):
    return 0.05 * max(quarter - SURVEY - 2, 0)


LEVELS = {
    q: 100 * (1 + TREND / 100) ** ((q - ANCHOR) / 4) * np.exp(output_gap(q) / 100) for q in QUARTERS
}
_CHANGES = [
    (inflation_gap(q) + SEASON[q % 4]) / 100 + np.log(1 + PIBAR / 100) / 4 for q in QUARTERS
]
PRICES = dict(zip(QUARTERS, 100 * np.exp(np.cumsum(_CHANGES)), strict=True))


def _quarters(label):
    year = 4 * int(label[:4])
    within = {"": [0, 1, 2, 3], "Jun": [1], "Q1": [0], "Q2": [1], "Q3": [2], "Q4": [3]}
    return [year + n for n in within[label[4:]]]


def _growth(levels, label):
    now = _quarters(label)
    return 100 * (sum(levels[q] for q in now) / sum(levels[q - 4] for q in now) - 1)


def answers():
    """The median answer of each block, by label."""
    years = ["2009", "2010", "2011"]
    rates = ["2009", "2009Q3", "2009Q4", "2010Q1", "2010Q2", "2010", "2014"]
    return {
        "inflation": {x: _growth(PRICES, x) for x in [*years, "2010Jun", "2011Jun"]}
        | {"2014": PIBAR},
        "output": {x: _growth(LEVELS, x) for x in [*years, "2010Q1", "2011Q1"]} | {"2014": TREND},
        "rate": {x: FLOOR + 4 * np.mean([rate_gap(q) for q in _quarters(x)]) for x in rates},
    }


def round_text(given=None, forecasters=7):
    """The forecasters spread evenly around each median, which is the middle one's answer."""
    given = given or answers()

    def rows(variable, between=""):
        return [
            f"{label},{who + 1},{between}{value + 0.1 * (who - forecasters // 2):.12g}"
            for label, value in given[variable].items()
            for who in range(forecasters)
        ]

    header = "TARGET_PERIOD,FCT_SOURCE,POINT,T0_0,F0_0"
    lines = ["INFLATION EXPECTATIONS; YEAR-ON-YEAR CHANGE IN HICP", header, *rows("inflation"), ""]
    lines += ["CORE INFLATION EXPECTATIONS; YEAR-ON-YEAR CHANGE IN CORE", "", ""]
    lines += ["GROWTH EXPECTATIONS; YEAR-ON-YEAR CHANGE IN REAL GDP", header, *rows("output"), ""]
    lines += ["EXPECTED UNEMPLOYMENT RATE; PERCENTAGE OF LABOUR FORCE", header, "2010,1,9.5", ""]
    lines += ["ASSUMPTIONS"]
    if given["rate"]:
        lines += ["TARGET_PERIOD,FCT_SOURCE,OIL,IR,USD,LAB", *rows("rate", "70,")]
    return "".join(line + "," * (6 - line.count(",")) + "\r\n" for line in lines)


def series_text(name, values, months=(1,)):
    days = ((f"{q // 4}-{q % 4 * 3 + m:02}-01", x) for q, x in values.items() for m in months)
    return f"observation_date,{name}\n" + "".join(f"{day},{x:.12g}\n" for day, x in days)


SERIES = {GDP: series_text(GDP, LEVELS), HICP: series_text(HICP, PRICES, (1, 2, 3))}


def the_zip(**others):
    return zipped({"2009Q3.csv": round_text(), **others})


def save(folder):
    """Write `ecb/2009Q3.csv` and `fred/`, and return the first's folder."""
    for name in ("ecb", "fred"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    (folder / "ecb" / "2009Q3.csv").write_bytes(round_text().encode())
    for name, text in SERIES.items():
        (folder / "fred" / f"{name}.csv").write_text(text)
    return folder / "ecb"
