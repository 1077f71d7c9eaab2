"""Fiscal multipliers at the interest-rate lower bound, fitted to professional forecasts.

The names below and the errors in `elbpeg.errors` are the public interface. They load on first use,
so that the command line and the workflow start at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from elbpeg.analysis.dynare import to_dynare as to_dynare
    from elbpeg.analysis.irf import ImpulseResponse as ImpulseResponse
    from elbpeg.analysis.irf import irf as irf
    from elbpeg.analysis.meaning.check import ModelCheck as ModelCheck
    from elbpeg.analysis.meaning.check import check as check
    from elbpeg.analysis.model import Model as Model
    from elbpeg.analysis.model import load_model as load_model
    from elbpeg.analysis.multipliers import Multipliers as Multipliers
    from elbpeg.analysis.multipliers import multipliers as multipliers
    from elbpeg.analysis.scenarios.result import Scenario as Scenario
    from elbpeg.analysis.solution import Solution as Solution
    from elbpeg.analysis.solution import solve as solve
    from elbpeg.data.api import gaps as gaps
    from elbpeg.estimation.estimate import Estimate as Estimate
    from elbpeg.estimation.estimate import estimate as estimate
    from elbpeg.inference.api import BootstrapBands as BootstrapBands
    from elbpeg.inference.api import bands as bands
    from elbpeg.inference.average.api import average as average
    from elbpeg.inference.average.result import Average as Average
    from elbpeg.inference.comparison import Comparison as Comparison
    from elbpeg.inference.comparison import compare as compare
    from elbpeg.inference.history.api import MultiplierHistory as MultiplierHistory
    from elbpeg.inference.history.api import history as history
    from elbpeg.inference.loading.api import load as load
    from elbpeg.inference.posterior.api import posterior as posterior
    from elbpeg.inference.posterior.result import Posterior as Posterior
    from elbpeg.inference.scenarios.api import scenario as scenario
    from elbpeg.inference.scenarios.result import ScenarioBands as ScenarioBands
    from elbpeg.pipeline.run import run as run
    from elbpeg.replication.verify import verify as verify
    from elbpeg.reporting.brief.api import Brief as Brief
    from elbpeg.reporting.brief.api import brief as brief

__version__ = "0.1.0"

_HOMES = {
    "gaps": "data.api",
    "Estimate": "estimation.estimate",
    "estimate": "estimation.estimate",
    "to_dynare": "analysis.dynare",
    "ImpulseResponse": "analysis.irf",
    "irf": "analysis.irf",
    "ModelCheck": "analysis.meaning.check",
    "check": "analysis.meaning.check",
    "Model": "analysis.model",
    "load_model": "analysis.model",
    "Multipliers": "analysis.multipliers",
    "multipliers": "analysis.multipliers",
    "Scenario": "analysis.scenarios.result",
    "scenario": "inference.scenarios.api",
    "Solution": "analysis.solution",
    "solve": "analysis.solution",
    "BootstrapBands": "inference.api",
    "bands": "inference.api",
    "MultiplierHistory": "inference.history.api",
    "history": "inference.history.api",
    "Comparison": "inference.comparison",
    "compare": "inference.comparison",
    "Posterior": "inference.posterior.result",
    "Average": "inference.average.result",
    "average": "inference.average.api",
    "load": "inference.loading.api",
    "posterior": "inference.posterior.api",
    "ScenarioBands": "inference.scenarios.result",
    "Brief": "reporting.brief.api",
    "brief": "reporting.brief.api",
    "run": "pipeline.run",
    "verify": "replication.verify",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'elbpeg' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"elbpeg.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return __all__
