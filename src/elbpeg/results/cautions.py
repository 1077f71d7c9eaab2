"""Why a fitted multiplier may say little although it is computed correctly."""

from collections.abc import Iterable, Iterator, Sequence

from elbpeg.findings import Finding
from elbpeg.findings import cautions as findings
from elbpeg.results.record import Record
from elbpeg.schema import Exit

NOTABLE = 0.05
"""A share of the draws below this cannot move the ends of a 90% interval far."""


class DrawChecks(Record):
    """Shares of so many `draws`, each at its own spell. An estimate is one draw.

    In those with a `shorter_spell`, the shock admits a shorter one too, and in those with
    `no_spell` it need not reach the bound at all. `negative` is by the model's `positive`
    conditions. `first_poles` has the first duration at which a notable share is past a pole, under
    each exit that has one.
    """

    draws: int
    past_pole: float
    shorter_spell: float
    no_spell: float
    negative: dict[str, float]
    first_poles: dict[Exit, int]

    @classmethod
    def mixed(cls, parts: Sequence[tuple["DrawChecks", float]]) -> "DrawChecks":
        """Each share is the mean of the parts', by their weights."""
        names = dict.fromkeys(name for checks, _ in parts for name in checks.negative)
        means = {
            key: sum(getattr(checks, key) * weight for checks, weight in parts)
            for key in ("past_pole", "shorter_spell", "no_spell")
        }
        return cls(
            draws=sum(checks.draws for checks, _ in parts),
            **means,
            negative={x: sum(c.negative.get(x, 0) * weight for c, weight in parts) for x in names},
            first_poles={},
        )

    def cautions(self, least: float = NOTABLE) -> Iterator[Finding]:
        """For each share of at least that."""
        if self.shorter_spell and self.shorter_spell >= least:
            yield findings.draws_need_no_such_spell(self.shorter_spell, self.no_spell)
        if self.past_pole and self.past_pole >= least:
            yield findings.draws_past_pole(self.past_pole)
        for quantity, share in self.negative.items():
            if share and share >= least:
                yield findings.draws_negative(quantity, share)


_SAID_BY = {
    "draws_need_no_such_spell": "spell_not_caused",
    "draws_past_pole": "past_pole",
    "draws_negative": "negative_in_levels",
}


def further_cautions(checks: DrawChecks | None, said: Iterable[Finding]) -> list[Finding]:
    """Those about an estimate's draws, less what is `said` of the estimate itself."""
    codes = {caution.code for caution in said}
    return (
        [each for each in checks.cautions() if _SAID_BY[each.code] not in codes] if checks else []
    )
