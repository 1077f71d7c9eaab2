"""Whether a model is in the paper's class, and if so the fast solver's coefficient table.

That class has one lagged variable, whose equation does not hold the rate; one lead at most; and the
rate at the current date only.
"""

from typing import NamedTuple

from elbpeg.language.model_file.entries import ModelFile
from elbpeg.language.model_file.reader import Form, Reader

MAX_CORE_VARIABLES = 16
"""Beyond this the characteristic polynomial no longer gives q to full precision."""

_MAX_VARIABLES = 100

Sides = dict[str, tuple[Form, Form]]
"""Each equation's left and right side."""


class FastTable(NamedTuple):
    rows: list[str]  # the solver's rows, then the two shocks
    equations: list[str]  # the name of each row of `nodes`
    nodes: list[list[int]]


class _Dynamics:
    """The linear block, with its definitions substituted out."""

    def __init__(
        self, reader: Reader, file: ModelFile, sides: Sides, rule: Form, persistence: list[int]
    ) -> None:
        self.reader, self.rate, self.persistence = reader, file.policy.rate, persistence
        self.equations: dict[str, Form] = {}
        self.definitions: dict[str, Form] = {}
        self.explicit = {}
        for name, both in sides.items():
            left, right = map(self.without_expected_shocks, both)
            self.equations[name] = reader.combined(left, "-", right)
            if list(left.values()) == [reader.graph.one]:
                self.explicit[name] = next(iter(left))
        self.rule = self.without_expected_shocks(rule)
        self.core = [name for name in file.variables if name != self.rate]

    def moves_with_the_rate(self, lagged: str | None) -> bool:
        """Whether the backward equation holds the rate, as that of public debt does."""
        return any(
            {(lagged, 0), (lagged, -1), (self.rate, 0)} <= form.keys()
            and self.explicit.get(name, (lagged,))[0] == lagged
            and all(shift < 1 for _, shift in form)
            for name, form in self.equations.items()
        )

    def without_expected_shocks(self, form: Form) -> Form:
        form = dict(form)
        for shock, persistence in zip(self.reader.shocks, self.persistence, strict=True):
            if (shock, 1) in form:
                today = self.reader.scaled({(shock, 0): form.pop((shock, 1))}, "*", persistence)
                form = self.reader.combined(form, "+", today)
        return form

    def substitute(self, equation: str, variable: str) -> None:
        """Drop `variable = ...` from the system where the result is still in the class."""
        reader, form = self.reader, dict(self.equations[equation])
        if form.pop((variable, 0), None) != reader.graph.one:
            return
        today = reader.combined({}, "-", form)
        users = [self.rule, *self.equations.values(), *self.definitions.values()]
        leads = any((variable, 1) in user for user in users)
        if any(shift > 0 or (leads and name == self.rate) for name, shift in today):
            return
        tomorrow = {(name, shift + 1): node for (name, shift), node in today.items()}
        tomorrow = self.without_expected_shocks(tomorrow)
        for user in users:
            for shift, value in enumerate((today, tomorrow)):
                if (variable, shift) in user:
                    part = reader.scaled(value, "*", user.pop((variable, shift)))
                    user.update(reader.combined(user, "+", part))
        del self.equations[equation]
        self.core.remove(variable)
        self.definitions[variable] = today


def fast_table(
    reader: Reader, file: ModelFile, sides: Sides, rule: Form, persistence: list[int]
) -> FastTable | None:
    """None for a model outside the class."""
    rate, terms = file.policy.rate, set(rule).union(*(a | b for a, b in sides.values()))
    lags = {name for name, shift in terms if shift < 0}
    if (
        len(lags) > 1
        or lags & set(reader.shocks)
        or any(abs(shift) > (name != rate) for name, shift in terms)
        or len(file.variables) > _MAX_VARIABLES
    ):
        return None
    lagged, dynamics = next(iter(lags), None), _Dynamics(reader, file, sides, rule, persistence)
    if dynamics.moves_with_the_rate(lagged):
        return None
    core = dynamics.core
    # With no lagged variable the first stands in for it, with a coefficient of zero.
    core.sort(key=lambda name: name != lagged)
    kept = (file.diagram.demand, file.diagram.supply) if file.diagram else ()
    for name, (variable, shift) in dynamics.explicit.items():
        if shift == 0 and variable in core[1:] and name not in kept:
            dynamics.substitute(name, variable)
    if len(core) > MAX_CORE_VARIABLES:
        return None
    columns = [(name, shift) for shift in (1, 0) for name in core]
    columns += [(rate, 0), (core[0], -1), *((name, 0) for name in reader.shocks)]
    forms = [*dynamics.equations.values(), dynamics.rule, *dynamics.definitions.values()]
    return FastTable(
        rows=[*core, rate, "shadow", *dynamics.definitions, *reader.shocks],
        equations=[*dynamics.equations, "policy.rule", *dynamics.definitions],
        nodes=[[form.get(term, reader.graph.zero) for term in columns] for form in forms],
    )
