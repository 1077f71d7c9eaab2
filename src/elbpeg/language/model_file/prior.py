"""A parameter's prior, as a model file or the config writes it. No NumPy here."""

import math
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from elbpeg.language.model_file.values import Number, unquoted
from elbpeg.schema import Schema

_MOMENTS = {"mean", "sd"}
_SHIFTED = (_MOMENTS, _MOMENTS | {"shift"})
_KEYS: dict[str, tuple[set[str], ...]] = {
    "beta": (_MOMENTS, _MOMENTS | {"support"}),
    "gamma": _SHIFTED,
    "inv_gamma": _SHIFTED,
    "inv_gamma2": _SHIFTED,
    "lognormal": (*_SHIFTED, {"median", "log_sd"}),
    "loguniform": ({"support"},),
    "normal": (_MOMENTS,),
    "uniform": (_MOMENTS, {"support"}),
    "weibull": _SHIFTED,
    "fixed": ({"value"},),
}
"""The ways to write each family."""


class Prior(Schema):
    """Dynare's families by mean and standard deviation, and the log-normal and log-uniform.

    `support` and `shift` are Dynare's third and fourth parameters. A family that starts at `shift`
    is mirrored if its mean lies below that, as for a negative shock. `truncate` cuts any family.
    """

    model_config = ConfigDict(ser_json_inf_nan="strings")

    family: Literal[tuple(_KEYS)]  # type: ignore[valid-type]
    mean: Number | None = None
    sd: float | None = Field(default=None, gt=0, allow_inf_nan=True)
    median: Number | None = None
    log_sd: Number | None = Field(default=None, gt=0, le=20)
    support: tuple[Number, Number] | None = None
    shift: Number | None = None
    truncate: tuple[Number | None, Number | None] | None = None
    value: Number | None = None

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, given: Any) -> Any:
        if type(unquoted(given)) in (int, float):
            return {"family": "fixed", "value": given}
        if not isinstance(given, dict):
            raise ValueError(
                "must be a mapping such as {family: beta, mean: 0.7, sd: 0.1}, or a number to "
                f"hold the parameter at; not {given!r:.40}"
            )
        if isinstance(family := given.get("family"), str):  # Dynare's spelling too
            name = family.lower().removesuffix("_pdf").replace("inv_gamma1", "inv_gamma")
            given = given | {"family": name.replace("log-", "log").replace("log_", "log")}
        return given

    @model_validator(mode="after")
    def _possible(self) -> Self:
        given = {key for key, item in self if item is not None} - {"family", "truncate"}
        if given not in _KEYS[self.family]:
            ways = "; or ".join(", ".join(sorted(keys)) for keys in _KEYS[self.family])
            raise ValueError(f"a {self.family} prior takes {ways}")
        for key, (low, high) in (("support", self.ends), ("truncate", self.cut)):
            if not low < high:
                raise ValueError(f"{key} must be [lower, upper]")
        if self.sd and not math.isfinite(self.sd) and not self.family.startswith("inv_gamma"):
            raise ValueError("only an inverse gamma prior can have an infinite sd")
        if self.family == "loguniform" and self.ends[0] <= 0:
            raise ValueError("a loguniform prior needs a positive support")
        centred_at_start = (self.shift or 0) in (self.mean, self.median)
        if self.family == "beta":
            self._check_beta()
        elif centred_at_start and self.family not in ("normal", "uniform"):
            raise ValueError(f"a {self.family} prior cannot be centred where it starts")
        return self

    def _check_beta(self) -> None:
        assert self.mean is not None and self.sd is not None
        low, high = self.ends
        if not low < self.mean < high:
            raise ValueError(
                f"a beta prior's mean must lie between {low:g} and {high:g}, "
                "unless 'support' gives another range"
            )
        if self.sd >= (largest := math.sqrt((self.mean - low) * (high - self.mean))):
            raise ValueError(
                f"a beta prior with mean {self.mean:g} needs an sd below {largest:.3g}"
            )

    @property
    def ends(self) -> tuple[float, float]:
        """The support of a beta, uniform or log-uniform prior."""
        if self.family == "uniform" and self.mean is not None and self.sd is not None:
            return self.mean - math.sqrt(3) * self.sd, self.mean + math.sqrt(3) * self.sd
        return self.support or (0.0, 1.0)

    @property
    def centre(self) -> float:
        """The mean or the median that the prior states, or else the middle of its support."""
        stated = next((x for x in (self.value, self.mean, self.median) if x is not None), None)
        low, high = self.ends
        middle = math.sqrt(low * high) if self.family == "loguniform" else (low + high) / 2
        return min(max(middle if stated is None else stated, self.cut[0]), self.cut[1])

    @property
    def cut(self) -> tuple[float, float]:
        low, high = self.truncate or (None, None)
        return -math.inf if low is None else low, math.inf if high is None else high

    def __str__(self) -> str:
        def shown(item: Any) -> str:
            return f"[{', '.join(map(shown, item))}]" if type(item) is tuple else f"{item:g}"

        given = dict(self) | {"family": None, "truncate": self.truncate and self.cut}
        parts = (f"{key} {shown(item)}" for key, item in given.items() if item is not None)
        return ", ".join([self.family, *parts])
