"""Poles, and spells that the shock would not cause, beside a solution's or a scenario's numbers."""

from threading import Event

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import splu

import elbpeg
from elbpeg.cli import main
from elbpeg.errors import UnreliableMultiplierWarning
from elbpeg.files import read_json
from elbpeg.solver.linear import system, watched
from elbpeg.solver.linear.kernels import entries

POLE = {"e_xi": -3, "p_s": 0.9}


def first_pole(model, values, exit, longest):
    """By the determinants of the rate's responses to the wedges, from all quarters at once."""
    loaded = elbpeg.load_model(model)
    solved, _ = loaded.checked_matrices(loaded.complete(values), general=True)
    shape, quarters = solved.shape, 3000
    F, G, H = solved.matrices()
    H[shape.wedge] = 0.0
    stacked = sum(sparse.kron(sparse.eye(quarters, k=k), x) for k, x in ((1, F), (0, G), (-1, H)))
    factors, decay = splu(stacked.tocsc()), solved.shocks().p_s if exit == "peg" else 0.0
    for duration in range(1, longest + 1):
        wedges = np.zeros((quarters, len(G), duration))
        wedges[:duration, shape.wedge] = np.eye(duration)
        wedges[duration:, shape.wedge, -1] = decay ** np.arange(1, quarters - duration + 1)
        moved = factors.solve(wedges.reshape(-1, duration)).reshape(wedges.shape)
        if np.linalg.det(moved[:duration, shape.rate]) <= 0:
            return (duration,)
    return ()


@pytest.mark.parametrize("exit", ["peg", "taylor"])
def test_the_first_pole_is_where_the_determinant_turns(exit, implied, textbook):
    found = []
    for model, values in (
        ("medium", POLE),
        ("habits", textbook),
        ("habits", textbook | {"p_s": 0.95}),
        ("habits", textbook | {"kappa": 0.3, "h": 0.8}),
        ("habits", implied["japan"]),
    ):
        first = elbpeg.multipliers(values, model=model, max_duration=10).poles[exit][:1]
        assert first == first_pole(model, values, exit, 10)
        found += first
    assert found


def test_multipliers_name_the_pole_first(tmp_path, capsys):
    with pytest.warns(UnreliableMultiplierWarning, match="from 3 quarters on under the peg"):
        found = elbpeg.multipliers(POLE, model="medium", max_duration=4)
    assert repr(found).startswith(found.warnings[0]) and "past a pole" in found._repr_html_()
    assert "First pole under the peg" in [line.get_label() for line in found.plot().lines]
    assert elbpeg.multipliers(POLE, model="medium", max_duration=2).warnings == ()
    (tmp_path / "pole.yaml").write_text("e_xi: -3\np_s: 0.9")
    for command in ("multipliers", "solve", "scenario --size 1"):
        assert main([*command.split(), str(tmp_path / "pole.yaml"), "--model", "medium"]) == 0
        lines = [x for x in capsys.readouterr().err.splitlines() if not x.startswith("Compiling")]
        assert [x for x in lines if "past a pole" in x] == lines[:1]


def test_a_scenario_stores_its_caution(tmp_path):
    with pytest.warns(UnreliableMultiplierWarning, match="past a pole"):
        found = elbpeg.scenario(POLE, model="medium", size=1)
    found.save(tmp_path)
    (stored,) = read_json(tmp_path / "scenario.json")["warnings"]
    assert stored.code == "past_pole" and found.describe().startswith(stored)
    assert elbpeg.load(tmp_path).warnings == [stored]
    assert elbpeg.scenario(POLE, model="medium", size=1, exit="taylor").warnings == []


def test_a_forced_spell_that_the_shock_would_not_cause(textbook):
    shortest = elbpeg.solve(textbook)
    assert 4 in shortest.consistent_durations
    with pytest.warns(UnreliableMultiplierWarning) as caught:
        elbpeg.solve(textbook, duration=4)
    doubt = caught[-1].message.args[0]
    assert doubt.values == {"duration": 4, "shortest": shortest.duration}
    assert doubt in elbpeg.scenario(textbook, duration=4, size=1).describe()
    assert elbpeg.solve(textbook, duration=shortest.duration).warnings == []


def test_a_large_model_shows_progress_and_lists_fewer_spells(monkeypatch):
    expected = elbpeg.scenario(POLE, model="medium", size=1, exit="taylor")
    monkeypatch.setattr(entries, "LARGE", 0)
    monkeypatch.setattr(system, "_QUICK", 0)
    found = elbpeg.scenario(POLE, model="medium", size=1, exit="taylor")
    assert found.table.equals(expected.table) and found.other_spells == expected.other_spells
    assert "up to 100" not in found.describe() and "The model is large" in found.describe()
    assert "up to 100" not in found.baseline.describe_spell()
    assert "up to 60" in elbpeg.solve(POLE, model="medium", max_duration=60).describe_spell()

    monkeypatch.setattr(watched, "_FIRST_LINE", 0.0)
    printed, progress = Event(), np.zeros(2, np.int64)
    monkeypatch.setattr(watched, "print", lambda x, **_: said.append(x) or printed.set(), False)

    def until_a_line_is_printed():
        progress[watched.TRIED] = 7
        printed.wait(60)

    said = []
    watched.run_watched(until_a_line_is_printed, progress, 400)
    assert said[0].startswith("A model of 400 variables: trying spells of 7 quarters")
