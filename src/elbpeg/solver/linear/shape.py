"""Which terms a model has, whatever its parameters: worked out once, for the kernels."""

from collections.abc import Sequence
from copy import copy
from itertools import count

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.solver.linear.equations import Equations, Term, dependence
from elbpeg.solver.linear.kernels.pattern import P_B, P_S, Pattern, pattern_of


class Shape:
    """A model with its shocks' processes, the wedge and the shadow rate.

    `terms` has a row (equation, variable, shift) for each coefficient. Of the `size` variables,
    the last two are the shocks, which have no equations yet. They decay at p_b and p_s if they are
    `persistent`, and else are impulses. `rule` is the policy rule's equation. `reported` lists the
    variables whose paths are wanted, with `size` for the shadow rate, and the `further` shocks
    after it.

    Each of those has its terms as (equation, shift). It is a state of the model, so that its size
    is an initial condition, like last quarter's value of each variable in `initial`. A member's
    values are the coefficients of `terms`; each further shock's coefficients and persistence; their
    sizes; the `initial` values; and the rest that `pattern` lists.

    The wedge is the rate less what the rule sets. In a rule that does not hold the rate, such as a
    targeting rule, it is the rule's residual, times any `sign` that is given.
    """

    def __init__(
        self,
        terms: Sequence[tuple[int, int, int]],
        size: int,
        *,
        rule: int,
        rate: int,
        persistent: bool,
        reported: Sequence[int],
        sign: int = 0,
        further: Sequence[Sequence[tuple[int, int]]] = (),
        initial: Sequence[int] = (),
    ) -> None:
        self.rule, self.rate, self.sign, self.reported = rule, rate, sign, np.array(reported)
        self.baseline, self.scenario, shadow = range(size - 2, size + 1)
        self.further = range(size + 1, size + 1 + len(further))
        self.wedge, self.terms = self.further.stop, len(terms)
        coming = range(self.wedge + 1, self.wedge + 1 + len(further))  # next quarter's shocks
        listed = [Term(*term, source) for source, term in enumerate(terms)]
        sources = count(len(terms))
        for shock, later, places in zip(self.further, coming, further, strict=True):
            listed += [Term(equation, shock, shift, next(sources)) for equation, shift in places]
            listed += [Term(shock, shock, 0), Term(shock, later, -1, sign=-1.0)]
            listed += [Term(later, later, 0), Term(later, shock, 0, next(sources), -1.0)]
        self.initial = dict(zip([*coming, *initial], sources, strict=False))  # each one's source
        for shock, persistence in ((self.baseline, P_B), (self.scenario, P_S)):
            listed.append(Term(shock, shock, 0))
            if persistent:
                listed.append(Term(shock, shock, -1, persistence, -1.0))
        own = next((term for term in listed if term[:3] == (rule, rate, 0)), None)
        listed += [
            Term(
                rule,
                self.wedge,
                0,
                *((own.source, -1.0) if own and not sign else (-1, -(sign or 1))),
            ),
            Term(shadow, shadow, 0),
            Term(shadow, self.wedge, 0),
            Term(shadow, rate, 0, sign=-1.0),
            Term(self.wedge, self.wedge, 0),
            Term(self.wedge, self.wedge, -1, P_S, -1.0),
        ]
        self.equations = equations = Equations(coming.stop, listed)
        incidence = np.zeros((equations.size, equations.size), bool)
        incidence[equations.equation, equations.variable] = True
        self._pattern = pattern_of(
            equations,
            dependence(incidence)[0],
            rate=rate,
            inputs=(self.wedge, self.baseline, self.scenario),
            reported=self.reported,
            initial=self.initial,
        )
        self._lagged_wedge = (equations.variable == self.wedge) & (equations.shift < 0)
        self._taylor_signs: Floats = np.where(self._lagged_wedge, 0.0, equations.signs)

    def with_exit_persistence(self, persistence: float) -> "Shape":
        """The peg's wedge then decays at that, whatever a member's p_s."""
        shape, terms = copy(self), self._pattern.terms.copy()
        terms[self._lagged_wedge, 3] = -1  # the source of a 1
        signs = np.where(self._lagged_wedge, -persistence, self._pattern.signs)
        shape._pattern = self._pattern._replace(terms=terms, signs=signs)
        return shape

    def pattern(self, peg: bool) -> Pattern:
        return self._pattern if peg else self._pattern._replace(signs=self._taylor_signs)
