"""Impact multipliers of the scenario shock, by duration and exit."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from elbpeg.analysis.meaning.doubts import doubts_about
from elbpeg.analysis.model import Model, ModelSource, Weights, model_and_values
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.analysis.solution import check_count
from elbpeg.arrays import Floats
from elbpeg.display import as_html
from elbpeg.errors import UnreliableMultiplierWarning
from elbpeg.files import PathLike, write_csv
from elbpeg.findings import warn_of
from elbpeg.findings.cautions import durations_past_pole
from elbpeg.findings.words import EXITS as EXIT_NAMES
from elbpeg.plots import check_name, panels
from elbpeg.results.solved import MultipliersRecord
from elbpeg.solver.interface import EXITS, Responses
from elbpeg.solver.stability import GeneralStability, Stability

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def impact(responses: Floats, weights: Weights) -> Floats:
    """Definition 2: multipliers (..., durations, names), from responses (..., durations, rows)."""
    weighted = np.einsum("...dr,...mr->...dm", responses, weights.variables)
    return weighted + weights.scenario[..., None, :]


def by_duration(responses: Responses, weights: Weights) -> Floats:
    """Multipliers (members, durations, names) for spells of one quarter and longer."""
    return impact(responses.scenario[:, 1:], weights)


@dataclass(frozen=True, repr=False, eq=False)
class Multipliers:
    """The impact multipliers of the scenario shock, by duration and exit.

    `table` has a row for each duration and exit, and a column for each multiplier. `limit` holds
    the peg's multipliers as the duration grows without end. It is None where there is no limit, as
    when the smallest starred roots are complex. `poles` lists, for each exit, the durations L such
    that a pole lies between L - 1 and L. Each spell begins in quarter `start`. `warnings` names
    the first pole under each exit, and any doubt about the model's meaning.
    """

    model: Model
    parameters: dict[str, float]
    table: pd.DataFrame
    limit: dict[str, float] | None
    stability: Stability
    poles: dict[str, tuple[int, ...]]
    start: int = 0
    warnings: tuple[str, ...] = ()

    def replace(self, /, **changes: float) -> "Multipliers":
        """Compute again with some parameters changed, as in `result.replace(eta=1)`."""
        longest = int(self.table["duration"].max())
        values = self.parameters | changes
        return multipliers(values, model=self.model, max_duration=longest, start=self.start)

    def plot(
        self,
        name: str = "output",
        *,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw one multiplier against the duration, for both exits."""
        check_name(name, self.model.file.multipliers)
        wide = self.table.pivot(index="duration", columns="exit", values=name)
        wide = wide.rename(columns={"peg": "Peg", "taylor": "Taylor exit"})
        with panels(1, ax, label, save) as (ax,):
            wide.plot(ax=ax, style=["o-", "s--"], markersize=4)
            for exit, line in zip(EXITS, ax.lines[-len(EXITS) :], strict=True):
                if poles := self.poles[exit]:
                    pole = f"First pole under {EXIT_NAMES[exit]}"
                    ax.axvline(poles[0] - 0.5, color=line.get_color(), lw=0.8, label=pole)
            if self.limit is not None:
                ax.axhline(self.limit[name], color="0.4", linestyle=":", label="Limit")
            ax.set(xlabel="Quarters at the bound", ylabel=f"Impact multiplier: {name}")
            ax.locator_params(axis="x", integer=True)
        return ax

    def save(self, folder: PathLike) -> None:
        """Write impact_multipliers.json, and `table` as CSV, into `folder`, for `elbpeg.load`."""
        write_csv(Path(folder, "impact_multipliers.csv"), self.table)
        content = {"model": self.model.name, "model_file": self.model.place, "poles": self.poles}
        spells = {"start": self.start, "max_duration": int(self.table["duration"].max())}
        record = MultipliersRecord.model_validate(
            content | spells | {"parameters": self.parameters}
        )
        record.save(Path(folder, "impact_multipliers.json"))

    def describe_stability(self) -> str:
        """The roots, p^D and the limit in words, as `elbpeg multipliers` reports them."""
        roots = self.stability
        if roots.q_star is None:
            return f"q = {roots.q:.6f}. The smallest starred roots are complex: no q* or limit."
        limit = ""
        if self.limit:
            limit = f" The output multiplier's limit is {self.limit['output']:.6f}."
        if isinstance(roots, GeneralStability) and roots.kind == "source":
            limit = (
                f" The scenario also acts through a root of {roots.p_other:.6f}, above p^D, so "
                "neither exit's multiplier has a limit."
            )
        return (
            f"q = {roots.q:.6f}, q* = {roots.q_star:.6f}, p^D = {roots.p_d:.6f}, "
            f"p_s = {roots.p_s:.6f}: a {roots.kind}.{limit}"
        )

    def __repr__(self) -> str:
        wide = self.table.pivot(index="duration", columns="exit")
        body = wide.to_string(max_rows=12, float_format="{:.6g}".format)
        heading = f"Model '{self.model.name}'. {self.describe_stability()}"
        return "\n".join([*self.warnings, heading, body])

    def _repr_html_(self) -> str:
        wide = self.table.pivot(index="duration", columns="exit").rename_axis(columns=[None, None])
        poles = [
            f"Under the {exit} exit, a pole lies between durations {duration - 1} and {duration}."
            for exit, durations in self.poles.items()
            for duration in durations
        ]
        return as_html(
            f"Model '{self.model.name}'. {self.describe_stability()}",
            wide.reset_index(),
            f"Impact multipliers by exit, for spells that begin in quarter {self.start}.",
            warnings=self.warnings,
            notes=poles,
        )


def multipliers(
    parameters: ParameterSource,
    *,
    model: ModelSource | None = None,
    max_duration: int = 20,
    start: int = 0,
) -> Multipliers:
    """Impact multipliers for spells of 1 to `max_duration` quarters (Proposition 1, Theorem 1).

    The scenario shock is too small to change the duration, so neither shock's size matters.
    `parameters` and `model` are as in `solve`. The spells begin in quarter `start`; the limit is
    given only for those that begin on impact.
    """
    longest = check_count("max_duration", max_duration, 1)
    start = check_count("start", start, 0)
    model, values, _ = model_and_values(parameters, model)
    system, weights = model.checked_matrices(values, general=start > 0)
    warn_of(doubts := doubts_about(model, "multipliers", values))
    names = list(model.file.multipliers)
    tables, poles = [], {}
    for exit in EXITS:
        responses = system.checked_responses(exit, longest, start)
        with np.errstate(invalid="ignore", over="ignore"):
            table = pd.DataFrame(by_duration(responses, weights)[0], columns=names)
        table.insert(0, "exit", exit)
        table.insert(0, "duration", np.arange(1, longest + 1))
        tables.append(table)
        poles[str(exit)] = tuple((np.flatnonzero(responses.pivots[0, 1:] < 0) + 1).tolist())
    endless, limit = None if start else system.endless_response(), None
    if endless is not None:
        limit = dict(zip(names, impact(endless[None], weights).ravel().tolist(), strict=True))
    table = pd.concat(tables, ignore_index=True)
    first = {exit: durations[0] for exit, durations in poles.items() if durations}
    warn_of(cautions := [durations_past_pole(first)] if first else [], UnreliableMultiplierWarning)
    stability = system.stabilities()[0]
    return Multipliers(model, values, table, limit, stability, poles, start, (*cautions, *doubts))
