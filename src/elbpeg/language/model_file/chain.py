"""Follow a Dynare file's scenario shock, through any definitions, to the spending that it drives.

This looks only at which variables each equation holds, and so serves at any parameters.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import product, takewhile
from typing import Any, NamedTuple

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.language.model_file.names import GAP, SPENDING, is_like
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


class Account(NamedTuple):
    """An equation with today's spending beside today's output, which it may have alone on its left.

    Each of the `steps` from the multiplier's variable to spending has two terms of one equation:
    that of the variable nearer to spending, and that of the other.
    """

    equation: int
    defines_output: bool
    steps: tuple[tuple[int, int], ...]

    def effect(self, coefficients: Floats) -> Floats:
        """Of a unit of spending on the multiplier's variable, with all else held."""
        causes, effects = np.array(self.steps).T
        with np.errstate(all="ignore"):
            return np.asarray(np.prod(-coefficients[:, causes] / coefficients[:, effects], axis=1))


class Chain(NamedTuple):
    """The `links` from the shock to spending: none if the shock itself is the spending.

    `process` is the first of them that has lags. `refusal` says why spending cannot follow a given
    path, if it cannot.
    """

    links: tuple[Link, ...]
    process: Link | None
    accounts: tuple[Account, ...]
    refusal: str

    @property
    def delay(self) -> int:
        """The quarters from an impulse until it first moves spending, as with a news shock."""
        return -sum(max(link.driven) for link in self.links)

    def sizes(self, coefficients: Floats) -> list[Floats]:
        """How far an impulse of 1 moves the shock and each link's variable, once it arrives."""
        sizes: list[Floats] = [np.ones(len(coefficients))]
        for link in self.links:
            driven, own = coefficients[:, [link.driven[max(link.driven)], link.own[0]]].T
            with np.errstate(all="ignore"):
                sizes.append(-sizes[-1] * driven / own)
        return sizes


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

    def conversion(self, equation: int, variable: int) -> int | None:
        """The other variable, if the equation holds just these two, and both only today."""
        terms = {x: shifts for x, shifts in self.terms[equation].items() if x < self.baseline}
        if len(terms) != 2 or variable not in terms or any(list(x) != [0] for x in terms.values()):
            return None
        return (terms.keys() - {variable}).pop()

    @cached_property
    def measures(self) -> dict[int, tuple[tuple[int, int], ...]]:
        """The multiplier's one variable, and those that conversions such as 'gdp = 100*y' lead to.

        Each has its `steps`, as in an `Account`.
        """
        found = dict.fromkeys(self.output if len(self.output) == 1 else (), tuple[Any, ...]())
        for variable in (queue := list(found)):
            for equation, terms in enumerate(self.terms):
                other = self.conversion(equation, variable) if len(terms) == 2 else None
                if other is not None and other not in found:
                    found[other] = (*found[variable], (terms[other][0], terms[variable][0]))
                    queue.append(other)
        return found

    @cached_property
    def relevant(self) -> set[int]:
        """The equations, less those that merely report a variable which plays no other part."""
        kept, needed = set(range(len(self.terms))), {*self.output, self.baseline, self.scenario}
        while True:
            uses = Counter(variable for i in kept for variable in self.terms[i])
            idle = {i for i in kept if any(uses[x] == 1 for x in self.terms[i].keys() - needed)}
            if not idle:
                return kept
            kept -= idle

    def is_like(self, variable: int, pattern: str) -> bool:
        return is_like(self.names[variable], pattern)

    def holds(self, equation: int, pattern: str) -> bool:
        """Whether it has a variable with such a name, other than output."""
        return any(self.is_like(x, pattern) for x in self.terms[equation].keys() - self.output)

    def holds_output(self, equation: int) -> bool:
        return any(0 in self.terms[equation].get(x, ()) for x in (*self.output, *self.measures))

    def link(self, equation: int, variable: int, source: int) -> Link:
        terms = self.terms[equation]
        return Link(equation, variable, source, terms[variable], terms[source])

    def exogenous(self, rule: int) -> tuple[set[int], dict[int, Link]]:
        """The variables that follow from other shocks alone; and those that follow from the
        scenario shock, the nearest first.
        """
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
                return inert, links


def _path(links: dict[int, Link], variable: int) -> list[Link]:
    path: list[Link] = []
    while variable in links:
        path.insert(0, links[variable])
        variable = links[variable].source
    return path


def _inferred(
    model: Incidence, links: dict[int, Link], others: list[int]
) -> tuple[list[Link], str]:
    """The way from the shock to a variable that enters the `others`, as far as it is spending."""

    def named(path: list[Link]) -> list[int]:
        return [n for n, link in enumerate(path, 1) if model.is_like(link.variable, SPENDING)]

    entered = {
        variable: equations
        for variable in (model.scenario, *links)
        if (equations := [i for i in others if variable in model.terms[i]])
        and not model.output & {link.variable for link in _path(links, variable)}
    }
    if not entered:
        return [], ""
    source = max(
        entered,
        key=lambda x: (bool(named(_path(links, x))), any(map(model.holds_output, entered[x]))),
    )
    path, refusal = _path(links, source), ""
    if all(len(link.own) == 1 for link in path):
        # A flexible-price copy of the economy may have a second such law of motion.
        laws = [_law_of_motion(model, i, source, direct=not path) for i in entered[source]]
        if all(len(each) == 1 for each in laws):
            path += max(laws, key=lambda each: bool(named(each)))
        elif len(laws) == 1 and laws[0]:
            names = ", ".join(sorted(model.names[link.variable] for link in laws[0]))
            refusal = f"it is not evident which of {names} is spending. Name it under 'spending'"
    # What follows from the process may be spending in another unit, or potential output.
    lagged = [n for n, link in enumerate(path, 1) if len(link.own) > 1]
    return path[: max(lagged[:1] + named(path), default=0)], refusal


def _law_of_motion(model: Incidence, equation: int, source: int, direct: bool) -> list[Link]:
    """The variables of which the equation may be a rule with feedback, such as on debt."""
    terms = model.terms[equation]
    if any(max(shifts) > 0 for x, shifts in terms.items() if x < model.baseline):
        return []
    laws = [
        model.link(equation, variable, source)
        for variable in terms.keys() - {source, model.baseline, *model.output}
        if 0 in terms[variable] and min(terms[variable]) < 0
    ]
    defining = [link for link in laws if model.names[link.variable] == model.defined[equation]]
    named = [link for link in laws if model.is_like(link.variable, SPENDING)]
    if model.holds_output(equation):  # it is more likely the resource constraint
        return defining if direct and defining else named
    return defining or named or laws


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
    links, names, shock = model.exogenous(rule)[1], model.names, model.names[model.scenario]
    others = sorted(model.relevant - {link.equation for link in links.values()})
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
    process = processes[0] if len(processes) == 1 else None
    beside = [i for i in others if i != rule and all(i != link.equation for link in path)]
    beside = [i for i in beside if not model.holds(i, GAP)]  # there, spending moves potential
    return Chain(tuple(path), process, _accounts(model, path, beside), refusal)


def _accounts(model: Incidence, path: list[Link], equations: list[int]) -> tuple[Account, ...]:
    """Those of the nearest of the variables that measure output.

    Spending may be there in another unit, as `g_hat` is if 'g = 0.2*g_hat' comes last in `path`.
    """
    units = {path[-1].variable if path else model.scenario: tuple[Any, ...]()}
    for link in takewhile(lambda x: list(x.own) == list(x.driven) == [0], reversed(path)):
        units[link.source] = ((link.own[0], link.driven[0]), *units[link.variable])
    for output, steps in model.measures.items():
        accounts: dict[int, Account] = {}
        for i, spending in product(equations, units):
            spent, produced = (model.terms[i].get(x, {}).get(0) for x in (spending, output))
            if spent is not None and produced is not None:
                defines, way = model.defined[i] == model.names[output], units[spending]
                accounts.setdefault(i, Account(i, defines, (*steps, (spent, produced), *way)))
        if accounts:
            return tuple(accounts.values())
    return ()
