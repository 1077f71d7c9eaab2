"""The figures of a finished build, each with the range in which another processor's may lie.

What no sampling enters is a plain number, and is allowed only its rounding. A sampled figure is
allowed what the archive's verification allows it, measured on the build and never on the page:

- a quantile of stored draws may move by `rank_error`, as a share of those draws;
- any other figure may move by `_ERRORS` times its own Monte Carlo error.

Those allow for wholly different draws, which the sampler makes once a rounding has led it astray.
The bootstrap resamples alike on every processor, and only its tied optima differ. So the end of a
band is allowed less: three standard errors of its rank.
"""

from functools import cache

import numpy as np
import pandas as pd

from elbpeg.files import read_json
from elbpeg.replication.quantities import independent_draws, own_error, rank_error
from elbpeg.replication.tolerances import _ERRORS
from quoted import Figure

LEVELS = {"median": 0.5, "low": 0.05, "high": 0.95}


def give_or_take(value, error):
    return Figure(value, value - _ERRORS * error, value + _ERRORS * error)


def quantile(value, level, draws, shift):
    """`value` is that quantile of the `draws`, and its level may `shift` so far."""
    low, high = np.nanquantile(draws, np.clip([level - shift, level + shift], 0, 1))
    return Figure(value, min(low, value), max(high, value))


def band_of_draws(band, draws, worth):
    """The median and the two ends of `draws` that are `worth` so many independent ones."""
    return [
        quantile(band[x], level, draws, rank_error(level, worth)) for x, level in LEVELS.items()
    ]


def band_by_width(band, worth):
    """The same for a band whose draws are not stored."""
    numbers = {name: np.array([band[name]]) for name in LEVELS}
    return [give_or_take(band[name], own_error(numbers, name, worth)[0]) for name in LEVELS]


def share_error(value, worth):
    return own_error({"share": np.array([value])}, "share", worth)[0]


def worth_of(draws):
    return independent_draws(draws["output_multiplier"].to_numpy(), draws["chain"].to_numpy())


class Country:
    def __init__(self, folder):
        self.folder = folder
        self.json = cache(lambda name: read_json(folder / f"{name}.json"))
        self.csv = cache(lambda name: pd.read_csv(folder / f"{name}.csv", low_memory=False))
        self.average, self.posterior = self.json("average"), self.json("posterior")
        self.worth = worth_of(self.csv("average_draws"))

    def row(self, table, **keys):
        rows = self.csv(table)
        (place,) = rows.index[(rows[list(keys)] == pd.Series(keys)).all(axis=1)]
        return rows.loc[place]

    def averaged(self, name):
        if name not in (draws := self.csv("average_draws")):
            return band_by_width(self.average[name], self.worth)
        return band_of_draws(self.average[name], draws[name], self.worth)

    def variant(self, setting):
        """The multiplier on impact under one exit, or with these values switched off."""
        (found,) = [x for x in self.average["sensitivity"] if x["setting"] == setting]
        if found["variant"] != "exit_alone":
            return band_by_width(found["output_multiplier"], self.worth)
        draws = self._under(setting)
        values = draws["output_multiplier"]
        return band_of_draws(found["output_multiplier"], values, worth_of(draws))

    def member(self, model, exit):
        """Its weight, and its median multiplier on impact."""
        members = self.average["members"]
        (own,) = [x for x in members if (x["model"], x["exit"]) == (model, exit)]
        weight = give_or_take(own["weight"], self._from_weights([x is own for x in members]))
        runs = sorted(self.folder.glob(f"average_runs/{model}-{exit}/*/posterior-*.csv"))
        draws = pd.concat(pd.read_csv(run).assign(chain=run.stem) for run in runs)
        draws = draws.query("table == 'draws'")
        values = draws["output_multiplier"]
        return weight, band_of_draws(own["output_multiplier"], values, worth_of(draws))[0]

    def share_of_average(self, caution):
        checks = [x["draw_checks"] for x in self.average["members"]]
        value = self.average["draw_checks"][caution]
        within = share_error(value, checks[0]["draws"])
        return give_or_take(
            value, np.hypot(within, self._from_weights([x[caution] for x in checks]))
        )

    def share_of_interval(self, parameter):
        """A ratio of two widths, so it has the error of a band's end, in widths."""
        share = self.average["drivers"][parameter]["share"]
        return band_by_width({"median": share, "low": 0, "high": 1}, self.worth)[0]

    def package(self, name, exit, measure="multiplier", case="change"):
        """After five years."""
        keys = {"scenario": name, "exit": exit}
        band = self.row("scenario_by_year", **keys, measure=measure, case=case, years=5)
        column = {"multiplier": "five_years", "output_gain": "output_gain"}.get(measure)
        worth = worth_of(self._under(exit))
        if case != "change" or not column:
            return band_by_width(band, worth)
        draws = self.csv("scenario_draws").query("scenario == @name and exit == @exit")
        return band_of_draws(band, draws[column], worth)

    def one_model(self, variant):
        band, worth = self.row("../posterior", country=self.folder.name, variant=variant), self._one
        if variant in ("posterior", "prior"):
            return band_of_draws(band, self.csv(f"{variant}_draws")["output_multiplier"], worth)
        return band_by_width(band, worth)

    def one_models_parameter(self, name):
        band, draws = self.posterior["parameters"][name], self.csv("posterior_draws")[name]
        return band_of_draws(band, draws, self._one)[0]

    def share_of_one_model(self, caution):
        checks = self.posterior["draw_checks"]
        value = (checks | checks["negative"])[caution]
        return give_or_take(value, share_error(value, self._one))

    def in_levels(self, row):
        """Both medians of a row of nonlinear.json, and the share of draws with another spell."""
        draws, keys = self.csv("nonlinear_draws"), ["estimator", "model", "exit"]
        own, share = draws[(draws[keys] == pd.Series(row)[keys]).all(axis=1)], row["spell_changes"]
        medians = (band_of_draws(row[x], own[x], len(own))[0] for x in ("linear", "nonlinear"))
        return [*medians, give_or_take(share, share_error(share, len(own)))]

    def estimate(self, specification):
        return self.row("summary", specification=specification)

    def bootstrap_band(self, specification):
        row, draws = self.estimate(specification), self.csv(f"{specification}/draws")
        values = draws["output_multiplier"]
        shift = 3 * np.sqrt(LEVELS["low"] * LEVELS["high"] / len(values))
        return [quantile(row[end], LEVELS[end], values, shift) for end in ("low", "high")]

    def claim(self, name):
        return self.row("scorecard", specification="baseline", claim=name)

    @property
    def _one(self):
        return worth_of(self.csv("posterior_draws"))

    def _under(self, exit):
        return self.csv("average_exit_draws").query("exit == @exit")

    def _from_weights(self, values):
        """The error that the members' log marginal likelihoods give the mean of their `values`."""
        members, values = pd.DataFrame(self.average["members"]), np.array(values, float)
        slopes = members["weight"] * (values - members["weight"] @ values)
        return np.linalg.norm(slopes * members["log_evidence_error"])
