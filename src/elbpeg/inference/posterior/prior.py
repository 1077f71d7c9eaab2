"""The prior of a model's parameters. It knows no survey."""

from dataclasses import replace
from typing import Any

import numpy as np

from elbpeg.analysis.model import Model
from elbpeg.arrays import Floats
from elbpeg.errors import InputError
from elbpeg.estimation.box import Box
from elbpeg.inference.posterior.marginals import Marginal, marginal
from elbpeg.inference.posterior.settings import Assumptions
from elbpeg.language.model_file.entries import Parameter
from elbpeg.language.model_file.prior import Prior
from elbpeg.schema import suggest

_MOST_INVALID = 0.01
"""A prior may put up to this share outside its parameter's valid range, and is then cut there."""

_COLUMNS = ("chain", "draw", "output_multiplier", "log_likelihood", "variant", "table")


class JointPrior:
    """The independent `marginals` of the `free` parameters, before the cut to the support.

    `notes` says what was assumed without being asked for. Messages name `place`, or `priors_place`
    for the priors in `assumptions`. `objective` poses the same fit, without any non-linear errors.
    """

    def __init__(
        self, model: Model, assumptions: Assumptions, place: str, priors_place: str
    ) -> None:
        self.model, self.assumptions, self.notes = model, assumptions, list[str]()
        self.place, self.priors_place = place, priors_place
        assumptions.objective.check_parameters(model.declared, place)
        if taken := [name for name in _COLUMNS if name in model.declared]:
            raise InputError(
                f"{model.place}: the posterior's draws have a column '{taken[0]}' of their own. "
                "Rename that parameter."
            )
        self.free, hold = self._choose_priors()
        self.marginals = [self._marginal(name, prior) for name, prior in self.free.items()]
        self.objective = assumptions.unpenalised(hold)
        box = Box(model, self.objective, place)
        self.held, (self.columns, self.coordinates) = box.held, box.followers(list(self.free))

    def _choose_priors(self) -> tuple[dict[str, Prior], dict[str, float]]:
        """The free parameters' priors, and the values of those that are held."""
        model, given = self.model, self.assumptions
        for name in given.priors:
            if name not in model.declared:
                hint = suggest(name, model.declared)
                raise InputError(f"{self._source(name)}: '{name}' is not a parameter. {hint}")
            if name in given.hold or name in given.tie:
                raise InputError(f"{self._source(name)}: {name} is held or tied, and has a prior.")
        written, priors, hold = model.file.priors | given.priors, {}, dict(given.hold)
        for name, item in model.declared.items():
            if name in hold or name in given.tie:
                continue
            if name not in written and item.bounds:
                priors[name] = _default_prior(item)
                self.notes.append(f"{name} has no prior, so it gets the default: {priors[name]}.")
            elif name in written and written[name].value is None:
                priors[name] = written[name]
            elif name in written:
                hold[name] = model.number(name, written[name].value, self._source(name))
        if not priors:
            raise InputError(f"{self.place}: every parameter is held, so there is no posterior.")
        return priors, hold

    def _source(self, name: str) -> str:
        replaced = name in self.assumptions.priors
        return f"{self.priors_place if replaced else self.model.place}: priors"

    def _marginal(self, name: str, prior: Prior) -> Marginal:
        item, (low, high) = self.model.declared[name], prior.cut
        where = f"{self._source(name)}: {name} ({prior})"
        least, most = item.limits()
        valid: dict[str, Any] = {"low": max(low, least), "high": min(high, most)}
        try:
            written = replace(marginal(prior), low=low, high=high)
        except (ValueError, ArithmeticError):
            raise InputError(f"{where} is too narrow or too wide to compute.") from None
        if not written.mass > 1e-9:
            raise InputError(f"{where} has no mass between the ends that it is truncated to.")
        if (outside := 1 - replace(written, **valid).mass / written.mass) > _MOST_INVALID:
            raise InputError(
                f"{where} puts {outside:.0%} of its mass outside the valid range {item.valid}. "
                "Choose another prior, or cut it to that range with 'truncate'."
            )
        if outside > 1e-4:
            self.notes.append(f"The prior of {name} is cut to its valid range {item.valid}.")
        return replace(marginal(prior, self.assumptions.prior_width), **valid)

    def with_held(self, values: Floats) -> Floats:
        """Whole parameter vectors, from the `values` (members, free) of the free parameters."""
        batch = np.tile(self.held, (len(values), 1))
        batch[:, self.columns] = values[:, self.coordinates]
        return batch

    @property
    def held_values(self) -> dict[str, float]:
        """Those of the parameters that are neither free nor tied."""
        values = zip(self.model.parameters, self.held.tolist(), strict=True)
        return {x: value for x, value in values if x not in (*self.free, *self.assumptions.tie)}

    @property
    def has_scenario(self) -> bool:
        """Whether the scenario shock has a size. It is the last parameter."""
        return bool(self.held[-1]) or len(self.held) - 1 in self.columns

    @property
    def baseline_coordinate(self) -> int | None:
        """That of the baseline shock's size, if it is free and no parameter is tied to it."""
        if (name := self.model.baseline) not in self.free or name in self.assumptions.tie.values():
            return None
        return list(self.free).index(name)

    @property
    def centre(self) -> Floats:
        """The parameter vector at each prior's median."""
        return self.with_held(np.array([[marginal.median for marginal in self.marginals]]))[0]

    def parameters(self, points: Floats) -> Floats:
        """Parameter vectors (members, parameters) at the sampler's points (members, free)."""
        pairs = zip(self.marginals, points.T[: len(self.marginals)], strict=True)
        return self.with_held(np.column_stack([marginal.values(u) for marginal, u in pairs]))


def _default_prior(item: Parameter) -> Prior:
    """Flat between the parameter's bounds, on its own scale."""
    return Prior(family="loguniform" if item.scale == "log" else "uniform", support=item.bounds)
