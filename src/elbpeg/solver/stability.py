"""What Theorem 1 and its corollary say of a model: its roots q and q*, and the threshold p^D."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stability:
    """Theorem 1 and its corollary. Without a real q* (the reversal puzzle) only `q` exists.

    `q` and `q_star` are the lagged variable's persistence off the bound and at it. `p_d` is the
    paper's threshold p^D, and `p_s` the scenario shock's persistence.
    """

    q: float
    q_star: float | None
    p_d: float | None
    p_s: float

    @property
    def kind(self) -> str:
        """'sink' if both exits' multipliers converge, and 'saddle' if only the peg's do.

        It is 'reversal' where the smallest starred roots are complex, so that there is no limit.
        """
        if self.p_d is None:
            return "reversal"
        return "sink" if self.p_s < self.p_d else "saddle"


@dataclass(frozen=True)
class GeneralStability(Stability):
    """With many lags, `q` and `q_star` are the largest moduli among the roots that stand for them.

    `p_other` is the largest root but `p_s` through which the scenario acts, and `decays_at_p_s`
    says whether `p_s` is one of them.
    """

    p_other: float = 0.0
    decays_at_p_s: bool = True

    @property
    def kind(self) -> str:
        """Also 'source', where neither exit's multiplier converges, as `p_other` exceeds p^D."""
        if self.p_d is not None and self.p_other >= self.p_d:
            return "source"
        return super().kind if self.decays_at_p_s or self.p_d is None else "sink"
