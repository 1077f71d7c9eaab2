"""Spells that begin after impact, against trying every start and duration in the dense solve."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import dense
import elbpeg
from elbpeg import errors
from elbpeg.solver.interface import Status

LATE_ENTRY = Path(__file__).parents[1] / "reference" / "occbin" / "late_entry.yaml"
COLUMNS = ["lambda", "pi", "c", "r", "shadow", "xi", "g"]
LONGEST = 16


def brute_force(values):
    """The shortest consistent spell, the earliest among equals, and its path."""
    matrices, w = dense.habits(values), np.array([values["xi"], values["g"]])
    for duration in range(LONGEST + 1):
        for start in range(12 if duration else 1):
            if dense.is_consistent(matrices, "taylor", duration, w, start):
                path = dense.expected_path(matrices, "taylor", duration, w, 40, start)
                return duration, start, path
    raise AssertionError(f"no spell at {values}")


def test_a_batch_of_late_spells_matches_brute_force():
    model, rng = elbpeg.load_model(), np.random.default_rng(0)
    base = model.complete(LATE_ENTRY)
    ranges = {"xi": (-3.6, -2.4), "h": (0.88, 0.93), "p_b": (0.88, 0.915), "g": (-1, 2)}
    batch = [base | {name: rng.uniform(*ends) for name, ends in ranges.items()} for _ in range(20)]
    system, _ = model.matrices(np.array([list(values.values()) for values in batch]))
    found = system.expected_paths("taylor", 40, LONGEST)
    rows = [model.structure.rows.index(name) for name in COLUMNS]
    assert (found.status == Status.SOLVED).all()
    for member, values in enumerate(batch):
        duration, start, path = brute_force(values)
        alone = elbpeg.solve(values, exit="taylor")
        assert (found.duration[member], found.start[member]) == (duration, start)
        assert (alone.duration, alone.start) == (duration, start)
        assert_allclose(found.paths[member, rows].T, path, atol=1e-9, rtol=0)
        assert_allclose(alone.path[COLUMNS], path, atol=1e-9, rtol=0)
    # Lanes that finish at different points share one table of delayed rules.
    assert len(set(found.start)) >= 4
    assert len(set(found.duration)) >= 6


def test_a_late_spell_longer_than_the_search_is_still_binding():
    assert elbpeg.solve(LATE_ENTRY, exit="taylor", max_duration=2).start == 4
    with pytest.raises(errors.StillBindingError):
        elbpeg.solve(LATE_ENTRY, exit="taylor", max_duration=1)


def test_a_horizon_may_end_before_the_spell_begins():
    whole, short = (elbpeg.solve(LATE_ENTRY, exit="taylor", horizon=n) for n in (500, 2))
    assert short.path.equals(whole.path.head(2))
    assert (short.start, short.duration) == (4, 2)
