"""The weights that a panel gives its forecasters."""

import math
import re
from collections import defaultdict
from dataclasses import replace

from elbpeg.data.formats.tables import Table
from elbpeg.data.targets.labels import has_window_column
from elbpeg.errors import InputError
from elbpeg.findings import Finding
from elbpeg.findings.data import unusable_forecaster_weights

_WEIGHT = re.compile(
    r"^(w|wt|wts|wgt)$|weight|gewicht|poids|pond[eé]ra|^pes[oi]s?$|ウ[ェエ]イト|重み|加重|权重"
)


def weight_columns(table: Table) -> list[str]:
    """Without a column of windows, which weighs quarters."""
    skipped = "weights" if has_window_column(table) else ""
    return [column for column in table.columns if _WEIGHT.search(column) and column != skipped]


def row_weights(table: Table) -> tuple[dict[int, float], list[Finding]]:
    """Each row's weight by its number, or none and a warning that says why they cannot be used.

    An empty cell takes the weight that the forecaster's other rows agree on.
    """
    if not (columns := weight_columns(table)):
        return {}, []
    table = replace(table, place=table.file)
    try:
        if len(columns) > 1:
            raise table.error(table.header, f"{' and '.join(columns)} could both be the weight")
        return _weights(table, columns[0]), []
    except InputError as error:
        return {}, [unusable_forecaster_weights(str(error))]


def _weights(table: Table, column: str) -> dict[int, float]:
    weights = {row[0]: table.number(row, column) for row in table.rows}
    by_forecaster = defaultdict(set)
    for row in table.rows:
        if weights[row[0]] < 0:
            raise table.error(row, "the weight is negative")
        if not math.isnan(weights[row[0]]):
            by_forecaster[table.text(row, "forecaster")].add(weights[row[0]])
    if not by_forecaster:
        return {}
    for row in table.rows:
        if math.isnan(weights[row[0]]):
            if len(own := by_forecaster[table.text(row, "forecaster")]) != 1:
                raise table.error(row, "the weight is missing")
            (weights[row[0]],) = own
    if not any(weights.values()):
        raise table.error(table.header, "every weight is zero")
    return weights if len(set(weights.values())) > 1 else {}
