"""The method `scenario`, which a posterior and an average share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from elbpeg.analysis.scenarios.settings import Unit
from elbpeg.analysis.scenarios.spending import PathSource
from elbpeg.analysis.solution import MAX_DURATION, check_exit, given_cores
from elbpeg.errors import InputError, UnreliableMultiplierWarning
from elbpeg.findings import warn_of
from elbpeg.findings.cautions import cautions_among
from elbpeg.findings.words import EXITS
from elbpeg.inference.scenarios.result import ScenarioBands
from elbpeg.inference.scenarios.sample import Sample
from elbpeg.inference.scenarios.settings import SCALES, ScenarioSettings
from elbpeg.schema import Exit


class WithDraws(ABC):
    @abstractmethod
    def _sample(self) -> Sample:
        """Raises if there are no draws."""

    def scenario(
        self,
        *,
        size: float | None = None,
        quarters: int | None = None,
        path: PathSource | None = None,
        unit: Unit | None = None,
        delay: int = 0,
        guidance: int = 0,
        scales: Sequence[float] = SCALES,
        horizon: int = 40,
        max_duration: int = MAX_DURATION,
        permanent: bool = False,
        hold_rate: int = 0,
        normal_times: bool = False,
        size_for_duration: int | None = None,
        set: Mapping[str, float] | None = None,
        exit: Exit | None = None,
        cores: int | None = None,
    ) -> ScenarioBands:
        """Run a package on every draw, each under its own model and exit.

        The package is given as to `elbpeg.scenario`. `scales` are multiples of it to try too. Of an
        average, `exit` takes the draws under that exit alone.
        """
        sample = replace(self._sample(), cores=given_cores(cores))
        options: dict[str, Any] = {"size": size, "quarters": quarters, "unit": unit, "delay": delay}
        options |= {"guidance": guidance, "permanent": permanent, "hold_rate": hold_rate}
        options |= {"normal_times": normal_times, "size_for_duration": size_for_duration}
        options |= {"set": {} if set is None else set, "scales": list(scales)}
        if exit is not None:
            check_exit(exit)
            if exit not in sample.selections:
                raise InputError(
                    f"exit: there are no converged draws under {EXITS[exit]}. Fit it first."
                )
            options["exits"] = [exit]
        package = ScenarioSettings.given(
            path, horizon=horizon, max_duration=max_duration, **options
        )
        results: dict[Any, ScenarioBands] = sample.run(package, path)
        both = results.pop("both", None)
        bands = replace(both, by_exit=results) if both else next(iter(results.values()))
        cautions = cautions_among(bands.warnings)
        warn_of(doubt for doubt in bands.warnings if doubt not in cautions)
        warn_of(cautions, UnreliableMultiplierWarning)
        return bands
