"""`Series`, for callers that give a structure in place of its graph."""

from elbpeg.language.expressions import series
from elbpeg.language.model_file.structure import Structure


def Series(structure: Structure, nodes: list[int], quarters: int) -> series.Series:
    return series.Series(structure.graph, nodes, quarters)
