"""Impulse responses without the bound, as Dynare's `stoch_simul` gives them at first order."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from elbpeg.analysis.model import Model, ModelSource, load_model
from elbpeg.analysis.parameters import Given, ParameterSource, read_parameters
from elbpeg.analysis.solution import check_count, quarter_column
from elbpeg.arrays import Floats
from elbpeg.display import FIRST_QUARTERS, as_html
from elbpeg.errors import InputError, SolverError
from elbpeg.files import PathLike, write_csv
from elbpeg.findings import warn_of
from elbpeg.language.model_file.files import is_dynare
from elbpeg.language.model_file.structure import check_size
from elbpeg.plots import panels
from elbpeg.results.solved import ImpulseRecord
from elbpeg.schema import suggest
from elbpeg.solver.linear.equations import Equations, Term
from elbpeg.solver.linear.qz import impulse_response

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from elbpeg.language.dynare.model import DynareModel

_MOST_LINES = 8


@dataclass(frozen=True, repr=False, eq=False)
class ImpulseResponse:
    """The deviations from the steady state after an impulse of 1 to `shock` in quarter 0.

    `table` has a row for each quarter and a column for each declared variable. Its first column is
    `n`, or `quarter` if a variable has that name. `notes` says what was skipped in a Dynare file.
    """

    shock: str
    table: pd.DataFrame
    notes: tuple[str, ...]

    def plot(
        self,
        *variables: str,
        label: str | None = None,
        ax: "Axes | None" = None,
        save: PathLike | None = None,
    ) -> "Axes":
        """Draw some variables; by default the first eight."""
        quarter, *names = self.table.columns
        for name in variables:
            if name not in names:
                raise InputError(f"'{name}' is not a variable. {suggest(name, names):.300}")
        with panels(1, ax, label, save) as (ax,):
            self.table.plot(
                x=quarter,
                y=list(variables or names[:_MOST_LINES]),
                ax=ax,
                xlabel=f"Quarters after an impulse to {self.shock}",
                ylabel="Deviation from the steady state",
            )
        return ax

    def save(self, folder: PathLike) -> None:
        """Write irf.json, and `table` as irf.csv, into `folder`, for `elbpeg.load`."""
        write_csv(Path(folder, "irf.csv"), self.table)
        record = ImpulseRecord(shock=self.shock, variables=list(self.table), notes=list(self.notes))
        record.save(Path(folder, "irf.json"))

    def __repr__(self) -> str:
        head = self.table.head(8).to_string(index=False, max_cols=12, float_format="{:.4g}".format)
        return "\n".join([f"The response to {self.shock}", head, *self.notes])

    def _repr_html_(self) -> str:
        summary = f"The response to an impulse of 1 to {self.shock}, with no bound."
        caption = "Deviations from the steady state, by quarter."
        return as_html(summary, self.table, caption, notes=self.notes, rows=FIRST_QUARTERS)


def _check_shock(shock: str, known: tuple[str, ...], place: str) -> int:
    if shock not in known:
        raise InputError(f"{place}: '{shock}' is not a shock. {suggest(str(shock), known):.500}")
    return known.index(shock)


def _of_dynare(model: "DynareModel", changed: dict[str, float], shock: str, horizon: int) -> Floats:
    """The shock becomes one more variable, so that it may have lags and leads."""
    size, place = len(model.variables), str(model.files[0])
    own = size + _check_shock(shock, model.shocks, place)
    values = np.array([list(changed.values())], float)
    coefficients = model.linearisation(list(changed))(values).coefficients
    if not np.isfinite(coefficients).all():
        raise InputError(model.explain(changed))
    terms = [
        Term(equation, min(variable, size), shift, source)
        for source, (equation, variable, shift) in enumerate(model.terms.tolist())
        if variable < size or variable == own
    ]
    check_size(size, (term[:3] for term in terms), place)
    equations = Equations(size + 1, [*terms, Term(size, size, 0)])
    return impulse_response(equations.matrices(np.append(coefficients, 1)), size, horizon)


def _of_model(model: Model, given: Given, shock: str, horizon: int) -> Floats:
    values = model.checked(given._replace(values=model.without(model.shocks) | given.values))
    if model.dynare:
        changed = {name: x for name, x in values.items() if name in model.dynare.parameters}
        return _of_dynare(model.dynare, changed, shock, horizon)
    system, _ = model.checked_matrices(values, general=True)
    equations = *system.shape.further, system.shape.baseline, system.shape.scenario
    equation = equations[_check_shock(shock, model.shocks, model.place)]
    return impulse_response(system.matrices(), equation, horizon)


def _numbers(given: Given, model: "DynareModel") -> dict[str, float]:
    for name, value in given.values.items():
        if name not in model.parameters:
            hint = suggest(str(name), model.parameters)
            raise InputError(f"{given.place}: '{name}' is not a parameter. {hint:.300}")
        if type(value) is bool or not isinstance(value, int | float) or not abs(value) < 1e300:
            raise InputError(f"{given.place}: {name} must be a finite number, not {value!r:.40}.")
    return given.values


def only_bare(model: ModelSource, values: str | None) -> Model:
    """A model that is not a bare Dynare file, for which `values` has no meaning."""
    if values is not None:
        raise InputError("values: is for a bare Dynare file. Write it in the YAML file instead.")
    return load_model(model)


def irf(
    model: ModelSource,
    *,
    shock: str,
    horizon: int = 40,
    parameters: ParameterSource | None = None,
    values: str | None = None,
) -> ImpulseResponse:
    """The response to an impulse of 1 to `shock`, for `horizon` quarters and with no bound.

    `model` is as in `load_model`, or a bare Dynare file, of which `shock` is any `varexo`.
    `parameters` is a mapping or a parameter file, whose values replace the model's own. For a bare
    file, `values` is as the entry of that name beside a Dynare file, such as "mode_file".
    """
    horizon = check_count("horizon", horizon, 1)
    given = Given({}, "--parameters") if parameters is None else read_parameters(parameters)
    source: Model | DynareModel
    try:
        if isinstance(model, str | os.PathLike) and is_dynare(model):
            from elbpeg.language.dynare.model import read_dynare

            source = read_dynare(model, values)
            path = _of_dynare(source, _numbers(given, source), shock, horizon)
        else:
            source = only_bare(model, values)
            path = _of_model(source, given, shock, horizon)
    except SolverError as error:
        raise type(error)(f"{getattr(model, 'place', model)}: {error}") from None
    dynare = source.dynare if isinstance(source, Model) else source
    names = list(dynare.declared if dynare else source.variables)
    notes = list(dynare.notes if dynare else ())
    warn_of(doubts := dynare.doubts if dynare else ())
    if dynare and dynare.correlated:
        notes.append(
            f"This impulse moves {shock} alone. The file's shocks are correlated, so Dynare's "
            "impulse may move others too, and then its responses are no multiple of these."
        )
    table = pd.DataFrame(path[:, : len(names)] + 0.0, columns=names)
    table.insert(0, quarter_column(names), np.arange(horizon))
    if "n" in names:
        notes.append(f"A variable is called n, so the quarters are under '{table.columns[0]}'.")
    if not table[names].to_numpy().any():
        notes.append(f"The shock '{shock}' moves no variable.")
    return ImpulseResponse(shock, table, (*doubts, *notes))
