"""Announced paths and their spells, against all quarters solved at once."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import elbpeg
from elbpeg.errors import NoConsistentDurationError, SolverError
from reference import stacked
from reference.stacked import QUARTERS

LONGEST = 10


class Announced(stacked.Stacked):
    """With a path of the scenario shock, and a wedge in any set of quarters."""

    def __init__(self, m, baseline, spending):
        super().__init__(m)
        given = np.zeros((QUARTERS, m.size))
        padded = np.r_[np.zeros(5), spending, np.zeros(QUARTERS + 5)]
        for (i, j, k), w in m.terms.items():
            if j == m.size + 1:
                given[:, i] -= w * padded[5 + k : 5 + k + QUARTERS]
        self.free = self.shocks[..., 0] * baseline + self.solve(given[..., None])[..., 0]

    def solve(self, given):
        return self._lu.solve(given.reshape(-1, given.shape[-1])).reshape(given.shape)

    def held(self, exit, quarters, rates=-1):
        """The path and the wedges with the rate at the bound, or at `rates`, in these quarters."""
        if not quarters:
            return self.free, np.zeros(0)
        wedges = np.zeros((QUARTERS, self.m.size, len(quarters)))
        wedges[quarters, -1, range(len(quarters))] = 1
        if exit == "peg":
            wedges[quarters[-1] :, -1, -1] = self.m.p_s ** np.arange(QUARTERS - quarters[-1])
        moved = self.solve(wedges)
        w = np.linalg.solve(moved[quarters, -1], np.subtract(rates, self.free[quarters, -1]))
        return self.free + moved @ w, w

    def holds(self, exit, quarters, promised=()):
        path, w = self.held(exit, quarters)
        wedges = [x for t, x in zip(quarters, w, strict=True) if t not in promised]
        return min(wedges, default=0) >= 0 and path[:220, -1].min() >= -1 - 1e-11


def quarters_of(spells):
    return [start + n for start, duration in spells for n in range(duration)]


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_random_models_with_long_lags_and_leads(tmp_path, exit):
    rng, outcomes = np.random.default_rng(14), set()
    for number in range(16):
        m = stacked.draw(rng, 4)
        model, guidance = stacked.load(m, tmp_path), 2 * (number % 4 == 3)
        baseline, spending = -rng.uniform(2, 6), rng.normal(0, 6, rng.integers(1, 8))
        options = {"model": model, "exit": exit, "max_duration": LONGEST}
        try:
            before = elbpeg.solve({"b": baseline}, **options)
        except SolverError:
            continue
        reference = Announced(m, baseline, spending)
        promised = (
            range(before.start, before.start + before.duration + guidance) if guidance else ()
        )
        candidates = [(0, 0), *itertools.product(range(9), range(1, LONGEST + 1))]
        single = {
            (start, n)
            for start, n in candidates
            if set(promised) <= set(range(start, start + n))
            and reference.holds(exit, list(range(start, start + n)), promised)
        }
        try:
            found = elbpeg.scenario({"b": baseline}, path=spending, guidance=guidance, **options)
        except NoConsistentDurationError:
            assert not single
            continue
        chosen = quarters_of(found.spells)
        assert set(promised) <= set(chosen) and reference.holds(exit, chosen, promised)
        path = reference.held(exit, chosen)[0][:40]
        assert_allclose(found.path[m.names[:-2]], path, atol=1e-10)
        assert_allclose(found.table[m.names[:-2]], path - before.path[m.names[:-2]], atol=1e-10)
        assert_allclose(found.path["s"][: len(spending)], spending, atol=1e-12)

        listed = [x[0] if x else (0, 0) for x in (found.spells, *found.other_spells) if len(x) < 2]
        assert {spell for spell in listed if spell[0] < 9} == single
        if single and len(found.spells) < 2:
            assert listed[0] == min(single, key=lambda x: (abs(x[1] - before.duration), x[::-1]))
        outcomes.update(found.outcomes)
    assert outcomes >= {"unchanged", "lengthens", "returns"}


def test_a_package_of_nothing_changes_nothing_in_a_long_spell(implied):
    found = elbpeg.scenario(implied["japan"], size=0, duration=15)
    assert found.spells == ((0, 15),) and not found.table[list(found.model.variables)].any(
        axis=None
    )
    assert_allclose(found.path["c"], found.baseline.path["c"], atol=1e-9)


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_a_decaying_package_has_the_spells_of_the_same_shock_in_solve(implied, textbook, exit):
    """That search has no screen, and these points have long spells on a saddle and on a sink."""
    for values in (*map(elbpeg.load_model().complete, implied.values()), textbook):
        for size in (-3, 4):
            found = elbpeg.scenario(values, size=size, exit=exit)
            listed = {
                x[0] if x else (0, 0) for x in (found.spells, *found.other_spells) if len(x) < 2
            }
            assert listed == set(elbpeg.solve(values | {"g": size}, exit=exit).consistent_spells)


def test_a_model_that_never_looks_ahead(tmp_path):
    (tmp_path / "backward.yaml").write_text(
        "variables: [y, r]\nparameters: {p: 0.5}\nequations: [y = 0.6 * y(-1) - 0.2 * r + b + g]\n"
        "shocks: {baseline: {name: b, persistence: p}, scenario: {name: g, persistence: p}}\n"
        "policy: {rate: r, rule: y, bound: -1}\nmultipliers: {output: y}\n"
    )
    spending, y = [0, 4, 0, -2, *[0] * 36], [0.0]
    for n, g in enumerate(spending):
        given = 0.6 * y[-1] - 3 * 0.5**n + g
        y.append(given / 1.2 if given / 1.2 >= -1 else given + 0.2)
    found = elbpeg.scenario(
        {"b": -3}, path=spending, model=tmp_path / "backward.yaml", exit="taylor"
    )
    assert "returns" in found.outcomes
    assert_allclose(found.path["y"], y[1:], atol=1e-13)


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_permanent_spending_and_a_held_rate_in_random_models(tmp_path, exit):
    rng, seen = np.random.default_rng(25), set()
    for number in range(14):
        m, held, permanent = stacked.draw(rng, 4), int(rng.integers(1, 9)), bool(number % 2)
        baseline, size = -rng.uniform(2, 6), rng.normal(0, 3)
        package = {"permanent": True} if permanent else {"quarters": held + 2}
        options = {"model": stacked.load(m, tmp_path), "exit": exit, "hold_rate": held}
        try:
            result = elbpeg.scenario({"b": baseline}, size=size, **package, **options)
        except SolverError:
            continue
        reference = Announced(m, baseline, [size] * (QUARTERS + 5 if permanent else held + 2))
        before = reference.path(
            exit, result.baseline.start, result.baseline.duration, [baseline, 0]
        )
        later = [t for t in quarters_of(result.spells) if t >= held]
        path, w = reference.held(
            exit, [*range(held), *later], [*before[0][:held, -1], *[-1] * len(later)]
        )
        assert_allclose(result.path[m.names[:-2]], path[:40], atol=1e-9)
        assert min(w[held:], default=0) >= 0 and path[:220, -1].min() >= -1 - 1e-11
        seen.add((permanent, bool(later)))
    assert len(seen) == 4
