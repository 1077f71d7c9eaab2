"""The quarters at the bound in a non-linear model, by the linear solver's rules.

The consistent spell counts whose length is nearest to a wanted one; of two, the shorter. Each
duration takes a solve of its own here, so its start is not scanned, but moved towards the quarters
that contradict it. A solve is rough at first, and is refined only if it may be consistent.
"""

from itertools import product
from typing import NamedTuple, Self

import numpy as np

from elbpeg.arrays import Floats
from elbpeg.solver.interface import Status
from elbpeg.solver.linear.kernels.spell_search import LATE_STARTS
from elbpeg.solver.nonlinear.newton import (
    ROUGH,
    Attempt,
    Forcing,
    Quarters,
    first_horizon,
    grown,
    guess_from,
    lengthened,
    newton,
)
from elbpeg.solver.nonlinear.stacked import Economy

NEAR_DURATION, NEAR_START = 4, 2
"""The spells that are listed beside the one taken differ from it by at most so many quarters."""

_CLEARLY, _BY_ROUNDING = 1e-2, 1e-11
"""A rough path, and a refined one, contradict a spell beyond these shares of the bound."""

_MOST_GUESSES = 40
_MOST_UNSOLVED = 4
"""After so many durations in a row without a path, no longer one is tried from the last."""


def single(start: int, duration: int) -> Quarters:
    return frozenset(range(start, start + duration))


class Trial(NamedTuple):
    """The path with the rate `at_bound`, and the quarters that contradict that."""

    at_bound: Quarters
    status: Status  # SOLVED if there is a path and no quarter is wrong, INCONSISTENT if some are
    path: Floats
    wrong: Quarters = frozenset()
    residual: float = np.nan

    @property
    def has_path(self) -> bool:
        return self.status <= Status.INCONSISTENT


class Spells:
    """The trials of one economy under one `forcing`, each of which starts from the nearest before.

    In the `promised` quarters the rate is at the bound or held, whatever the wedge. The forcing
    can be grown from an `origin`, which is by default the steady state's. `near` is a trial under
    that, or on the way from it.
    """

    def __init__(
        self,
        economy: Economy,
        forcing: Forcing,
        promised: Quarters = frozenset(),
        origin: Forcing | None = None,
        near: Trial | None = None,
    ) -> None:
        self.economy, self.forcing, self.promised, self.quarters = economy, forcing, promised, 1
        self._origin, self._near = origin or forcing.scaled(0), near
        self._from_linear = False
        self._rough: dict[Quarters, Trial] = {}
        self._refined: dict[Quarters, Trial] = {}

    def good_for(self, quarters: int) -> Self:
        """From now on, refined paths have at least so many quarters."""
        if quarters > self.quarters:
            self.quarters, self._refined = quarters, {}
        return self

    def anew(self, share: float = 1.0, near: Trial | None = None, linear: bool = False) -> "Spells":
        """Other trials, at that share of the forcing. If `linear`, each starts from its own."""
        forcing = self.forcing.grown_from(self._origin, share)
        other = Spells(self.economy, forcing, self.promised, self._origin, near or self._near)
        other._from_linear = linear
        return other.good_for(self.quarters if share == 1 else 1)

    def adopt(self, trial: Trial) -> Trial:
        """Go on from a refined trial of `anew`. The inconsistent ones may lie on other paths."""
        kept = {key: x for key, x in self._refined.items() if x.status == Status.SOLVED}
        self._rough, self._refined = ({**kept, trial.at_bound: trial} for _ in range(2))
        return trial

    def wedges(self, path: Floats) -> Floats:
        return path[self.economy.stacked.rate, 1:] - path[self.economy.stacked.shadow, 1:]

    def _judged(self, at_bound: Quarters, attempt: Attempt, margin: float) -> Trial:
        status, path, residual = attempt
        if status != Status.SOLVED:
            return Trial(at_bound, status, path)
        wedges, bound, pinned = self.wedges(path), self.forcing.bound, list(at_bound)
        slack = path[self.economy.stacked.rate, 1:] - bound
        slack[pinned], slack[list(self.promised)] = wedges[pinned], 0.0
        wrong = np.flatnonzero(slack < -margin * max(-bound, np.abs(wedges).max())).tolist()
        status = Status.INCONSISTENT if wrong else status
        return Trial(at_bound, status, path, frozenset(wrong), residual)

    def _solved(self, forcing: Forcing, at_bound: Quarters, path: Floats | None) -> Attempt:
        horizon = first_horizon(self.economy, forcing, at_bound)
        guess = guess_from(self.economy, forcing, horizon, path)
        return newton(self.economy, forcing, at_bound, guess, ROUGH)

    def rough(self, at_bound: Quarters) -> Trial:
        """From the nearest path so far, of two the shorter; or else from the linear one."""
        if at_bound not in self._rough:
            known = [x for x in (*self._rough.values(), self._near) if x and x.has_path]
            known = [] if self._from_linear else known
            nearest = min(
                known, key=lambda x: (len(x.at_bound ^ at_bound), len(x.at_bound)), default=None
            )
            attempt = self._solved(self.forcing, at_bound, nearest.path if nearest else None)
            if nearest and attempt.status != Status.SOLVED:
                attempt = self._solved(self.forcing, at_bound, None)
            self._rough[at_bound] = self._judged(at_bound, attempt, _CLEARLY)
        return self._rough[at_bound]

    def insist(self, at_bound: Quarters) -> Trial:
        """If `rough` finds no path, grow the shocks and the bound together from nothing.

        That keeps the spell, and starts where the model is linear.
        """

        def attempt(share: float, last: Attempt | None) -> Attempt:
            return self._solved(self.forcing.scaled(share), at_bound, last.path if last else None)

        if not self.rough(at_bound).has_path:
            _, last = grown(attempt, lambda each: each.status == Status.SOLVED)
            self._rough[at_bound] = self._judged(at_bound, last, _CLEARLY)
        return self._rough[at_bound]

    def binds_for_ever(self, at_bound: Quarters) -> bool:
        """Whether a permanent shock leaves the rate below the bound where that path ends."""
        if not self.forcing.shocks[:, -1].any() or not (trial := self.refined(at_bound)).has_path:
            return False
        return bool(trial.path[self.economy.stacked.rate, -1] < self.forcing.bound)

    def refined(self, at_bound: Quarters) -> Trial:
        """To full precision, and at a horizon that no longer matters."""
        if not (rough := self.rough(at_bound)).has_path:
            return rough
        if at_bound not in self._refined:
            attempt = lengthened(self.economy, self.forcing, at_bound, rough.path, self.quarters)
            self._refined[at_bound] = self._judged(at_bound, attempt, _BY_ROUNDING)
        return self._refined[at_bound]

    def tried(self, at_bound: Quarters) -> Trial:
        """Refined unless it is clearly not consistent."""
        rough = self.rough(at_bound)
        return self.refined(at_bound) if rough.status == Status.SOLVED else rough

    def _allowed(self, start: int, duration: int) -> bool:
        return start >= 0 and duration >= 0 and self.promised <= single(start, duration)

    def _of_duration(self, duration: int, start: int) -> Trial:
        """Move the spell earlier if the bound binds only before it, and later if only after it."""
        if self.promised:
            start = min(max(start, max(self.promised) + 1 - duration), min(self.promised))
        starts = {start}
        while True:
            trial = self.tried(single(start, duration))
            before = any(t < start for t in trial.wrong)
            after = any(t >= start + duration for t in trial.wrong)
            if before and not after:
                start -= 1
            elif after and not before and start in trial.wrong:
                start += 1
            untried = start not in starts and len(starts) <= LATE_STARTS
            if not (duration and untried and self._allowed(start, duration)):
                return trial
            starts.add(start)

    def nearest(self, guess: Quarters, wanted: int, longest: int) -> Trial:
        """The consistent single spell; or a trial whose status says why there is none."""
        start, unsolved, trial = min(guess, default=0), 0, self.rough(guess)
        for duration in _by_distance(wanted, len(self.promised), longest):
            if unsolved >= _MOST_UNSOLVED and duration > max(wanted, len(guess)):
                continue
            if duration == len(guess):
                start = min(guess, default=0)
            trial = self._of_duration(duration, start)
            if trial.at_bound in self._refined and trial.status != Status.INCONSISTENT:
                return trial  # if it has no refined path, a longer spell must not take its place
            start = min(trial.at_bound or trial.wrong, default=start)
            if duration > max(wanted, len(guess)) and not self._from_linear:
                unsolved = 0 if trial.has_path else unsolved + 1
        return self._failure(guess, longest)

    def _failure(self, guess: Quarters, longest: int) -> Trial:
        """A path is lacking if the guess has none, or the spell after one that is too short."""
        trials = sorted(self._rough.values(), key=lambda x: len(x.at_bound))
        if not self.rough(guess).has_path:
            return self.rough(guess)
        last = next(x for x in reversed(trials) if x.has_path)
        too_short = last.wrong and not last.wrong & last.at_bound
        if too_short and len(last.at_bound) >= longest:
            return last._replace(status=Status.STILL_BINDING)
        longer = [x for x in trials if too_short and len(x.at_bound) > len(last.at_bound)]
        return next(iter(longer), last._replace(status=Status.NO_SPELL))

    def guess_and_verify(self, guesses: list[Quarters], longest: int) -> Trial:
        """From each guess in turn, switch every wrong quarter; then only the first, each time."""
        status = Status.NO_SPELL
        for guess, singly in [*((x, False) for x in guesses), (guesses[-1], True)]:
            seen, trial = set[Quarters](), self.tried(guess | self.promised)
            while trial.wrong and len(seen) < _MOST_GUESSES:
                seen.add(trial.at_bound)
                at_bound = trial.at_bound ^ ({min(trial.wrong)} if singly else trial.wrong)
                status = Status.CYCLES if at_bound in seen else status
                if at_bound in seen or len(at_bound) > longest:
                    break
                trial = self.tried(at_bound)
            if trial.status == Status.SOLVED:
                return trial
        return trial._replace(status=status)

    def consistent_near(self, taken: Quarters, longest: int) -> list[tuple[int, int]]:
        """The consistent single spells near that one, as (start, duration)."""
        first, length = min(taken, default=0), len(taken)
        durations = _by_distance(length, max(length - NEAR_DURATION, 0), length + NEAR_DURATION)
        spells = product(_by_distance(first, 0, first + NEAR_START), durations)
        return sorted(
            {
                (start if duration else 0, duration)
                for start, duration in spells
                if start >= first - NEAR_START
                and duration <= longest
                and self._allowed(start, duration)
                and self.tried(single(start, duration)).status == Status.SOLVED
            }
        )


def _by_distance(wanted: int, least: int, most: int) -> list[int]:
    """The numbers from `least` to `most`: the nearest to `wanted` first, and of two the lower."""
    return sorted(range(least, most + 1), key=lambda number: abs(number - wanted))
