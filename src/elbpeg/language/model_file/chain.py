"""Follow a Dynare file's scenario shock, through any definitions, to the spending that it drives.

This looks only at which variables each equation holds, and so serves at any parameters.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.schema import suggest


class Link(NamedTuple):
    """An `equation` that gives `variable` from its own lags and from `source`.

    `own` and `driven` map the shifts of those two to the numbers of their terms. The variable may
    also respond to the economy, as in a fiscal rule.
    """

    equation: int
    variable: int
    source: int
    own: dict[int, int]
    driven: dict[int, int]

    def lags(self, coefficients: Floats) -> Floats:
        """(members, lags from 0 on): the variable's own coefficients, of which today's is 1."""
        lags = np.zeros((len(coefficients), 1 - min(self.own)))
        lags[:, [-shift for shift in self.own]] = coefficients[:, list(self.own.values())]
        return lags / lags[:, :1]


class Chain(NamedTuple):
    """The `links` from the shock to spending: none if the shock itself is the spending.

    `process` is the first of them that has lags. `accounts` has an entry for each equation in which
    today's spending stands beside today's output: the equation, and the numbers of those two terms.
    `refusal` says why spending cannot follow a given path, if it cannot.
    """

    links: tuple[Link, ...]
    process: Link | None
    accounts: tuple[tuple[int, int, int], ...]
    refusal: str


class Incidence:
    """Which variables each equation holds. The last two `names` are the baseline and the scenario.

    `defined` has the variable that stands alone on the left of each equation, if any. `output`
    lists the variables of the output multiplier.
    """

    def __init__(
        self,
        entries: Sequence[tuple[int, int, int]],
        names: Sequence[str],
        defined: Sequence[str | None],
        output: Collection[int],
    ) -> None:
        self.names, self.defined, self.output = names, defined, set(output)
        self.baseline, self.scenario = len(names) - 2, len(names) - 1
        self.terms: list[dict[int, dict[int, int]]] = [{} for _ in defined]
        for number, (equation, variable, shift) in enumerate(entries):
            self.terms[equation].setdefault(variable, {})[shift] = number

    def relevant(self) -> set[int]:
        """The equations, less those that merely report a variable which plays no other part."""
        kept, needed = set(range(len(self.terms))), {*self.output, self.baseline, self.scenario}
        while True:
            uses = Counter(variable for i in kept for variable in self.terms[i])
            idle = {i for i in kept if any(uses[x] == 1 for x in self.terms[i].keys() - needed)}
            if not idle:
                return kept
            kept -= idle

    def holds_output(self, equation: int) -> bool:
        return any(0 in self.terms[equation].get(variable, ()) for variable in self.output)

    def link(self, equation: int, variable: int, source: int) -> Link:
        terms = self.terms[equation]
        return Link(equation, variable, source, terms[variable], terms[source])

    def exogenous(self, rule: int) -> dict[int, Link]:
        """The variables that follow from the scenario shock alone, the nearest first."""
        inert, links = {self.baseline}, dict[int, Link]()
        open_equations = [i for i in range(len(self.terms)) if i != rule]
        while True:
            known = len(inert) + len(links)
            for equation in open_equations:
                held = self.terms[equation].keys() - inert
                sources = {x for x in held if x in links or x == self.scenario}
                if len(held - sources) != 1 or len(sources) > 1:
                    continue
                (variable,) = held - sources
                if not sources:
                    inert.add(variable)
                elif max(self.terms[equation][variable]) == 0:
                    links[variable] = self.link(equation, variable, sources.pop())
            if known == len(inert) + len(links):
                return links

    def rules(self, equation: int, source: int) -> Iterator[Link]:
        """The equation as a law of motion with feedback, for each variable that it could be one."""
        terms = self.terms[equation]
        if any(max(shifts) > 0 for x, shifts in terms.items() if x < self.baseline):
            return
        for variable in terms.keys() - {source, self.baseline, *self.output}:
            if 0 in terms[variable] and min(terms[variable]) < 0:
                yield self.link(equation, variable, source)


def _path(links: dict[int, Link], variable: int) -> list[Link]:
    path: list[Link] = []
    while variable in links:
        path.insert(0, links[variable])
        variable = links[variable].source
    return path


def _inferred(
    model: Incidence, links: dict[int, Link], others: list[int]
) -> tuple[list[Link], str]:
    """Spending is the first exogenous variable that enters the `others`, beside output if any."""
    entered = {
        variable: equations
        for variable in (model.scenario, *links)
        if (equations := [i for i in others if variable in model.terms[i]])
        and not model.output & {link.variable for link in _path(links, variable)}
    }
    if not entered:
        return [], ""
    source = min(entered, key=lambda x: not any(map(model.holds_output, entered[x])))
    path, (equation, *more) = _path(links, source), entered[source]
    if more or any(len(link.own) > 1 for link in path):
        return path, ""
    rules = list(model.rules(equation, source))
    defining = [link for link in rules if model.names[link.variable] == model.defined[equation]]
    # An equation with output in it is more likely the resource constraint than a fiscal rule.
    if model.holds_output(equation) and (path or not defining):
        return path, ""
    if len(defining or rules) > 1:
        names = ", ".join(sorted(model.names[link.variable] for link in rules))
        return path, f"it is not evident which of {names} is spending. Name it under 'spending'"
    return path + (defining or rules), ""


def _named(model: Incidence, links: dict[int, Link], variable: int) -> list[Link] | None:
    if variable in links or variable == model.scenario:
        return _path(links, variable)
    found = [
        model.link(equation, variable, source)
        for source in (model.scenario, *links)
        for equation, terms in enumerate(model.terms)
        if source in terms and max(terms.get(variable, [1])) == 0
    ]
    defining = [link for link in found if model.defined[link.equation] == model.names[variable]]
    return next(([*_path(links, link.source), link] for link in defining or found), None)


def follow_shock(model: Incidence, rule: int, spending: str | None) -> Chain:
    """`spending` names the variable, if the user has."""
    links, names, shock = model.exogenous(rule), model.names, model.names[model.scenario]
    others = sorted(model.relevant() - {link.equation for link in links.values()})
    path: list[Link] | None
    if spending is None:
        path, refusal = _inferred(model, links, others)
    elif spending in names:
        path, refusal = _named(model, links, names.index(spending)), ""
    else:
        path, refusal = [], f"unknown name '{spending}'. {suggest(spending, names):.300}"
    if path is None or any(list(link.driven) != [0] for link in path):
        name = names[path[-1].variable] if path else spending
        refusal = (
            f"to follow a path, {name} needs one equation with its own lags and today's {shock}, "
            f"or a chain of such. Name such a variable under 'spending', or {shock} if the shock "
            "itself is the spending"
        )
    path = path or []
    processes = [link for link in path if len(link.own) > 1][:1] or [
        link
        for link in links.values()
        if [each for each in _path(links, link.variable) if len(each.own) > 1] == [link]
    ]
    last = path[-1].variable if path else model.scenario
    accounts = [
        (i, model.terms[i][last][0], model.terms[i][output][0])
        for i in others
        for output in model.output
        if 0 in model.terms[i].get(last, ()) and 0 in model.terms[i].get(output, ())
        if len(model.output) == 1 and i != rule and all(i != link.equation for link in path)
    ]
    process = processes[0] if len(processes) == 1 else None
    return Chain(tuple(path), process, tuple(accounts), refusal)
