"""Evaluate a `steady_state_model` block."""

import re

from elbpeg.language.dynare import functions
from elbpeg.language.dynare.grammars import NAME
from elbpeg.language.dynare.source import Refusal, at, excerpt
from elbpeg.language.dynare.statements.calibration import Calibration, assignment
from elbpeg.language.expressions.formulas import build


def evaluate(
    calibration: Calibration, before: dict[str, int]
) -> tuple[dict[str, int], dict[str, str]]:
    """Each name's node after the block, from those `before`, and where the block sets which."""
    graph, declarations = calibration.graph, calibration.declarations
    values, places = dict(before), {}

    def name(word: str) -> int:
        if word not in values and word.lower() in functions.CONSTANTS:
            return graph.number(float(word))
        if word not in values:
            raise Refusal(f"{word} has no value yet in steady_state_model. Set it first.")
        return values[word]

    def call(word: str, arguments: list[int]) -> int:
        if word in values:
            raise Refusal(f"{word} takes no date in steady_state_model. Is a '*' missing?")
        if functions.is_known(word, declarations.neighbours):
            return functions.call(graph, word.lower(), arguments)
        return graph.leaf("unknown", (item.place, f"it calls {word}"))

    for item in declarations.steady_state_model:
        with at(item.place):
            if several := re.match(r"\s*\[([\w\s,]*)\]\s*=", item.text):
                cause = f"{excerpt(item.text)} calls a function"
                targets = re.findall(NAME, several[1])
                value = graph.leaf("unknown", (item.place, cause))
            else:
                target, text = assignment(item)
                targets, value = [target], build(graph, item.parse("expression", text), name, call)
            for target in targets:
                if target in declarations.shocks:
                    raise Refusal(f"{target} is exogenous. Give its value in initval.")
                values[target], places[target] = value, item.place
    return values, places
