"""The non-linear solver against Dynare's perfect-foresight solver and econpizza, and its growth.

Times are processor time, the least of several repeats, and leave out reading and compiling.
"""

import tempfile
import time
import tracemalloc
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import elbpeg
from elbpeg.arrays import Floats
from octave import has_dynare, perfect_foresight, run_dynare
from rivals import NO_DYNARE
from solver_speed import least_time

FILES = Path(__file__).parents[1] / "tests" / "reference" / "nonlinear"
SLUMPS = {"rotemberg": ("e_xi", -3.5), "calvo": ("e_d", 0.012), "logs": ("e_z", 0.02)}
QUARTERS, COMPARED = 300, 100
"""Dynare is at the steady state after the last quarter, so only the first are compared."""

_PIZZA = """
variables: [C, Lam, Pi, Y, r, xi, g]
parameters: [beta, sigma, eta, kappa, h, phi_pi, phi_y, s_c, p_b, p_s]
shocks: [e_xi, e_g]
definitions: from jax.numpy import exp, log, maximum
equations:
    ~ Lam = ((C - h*CLag)/(1 - h))**sigma
    ~ 1 = Lam/LamPrime*exp((r - xi)/100)/PiPrime
    ~ (Pi - 1)*Pi = kappa*(Lam*Y**eta - 1) + beta*Lam/LamPrime*(PiPrime - 1)*PiPrime*YPrime/Y
    ~ Y = s_c*C + (1 - s_c)*(1 + g/100)
    ~ r = maximum(-100*(1/beta - 1), 100*(phi_pi*log(Pi) + phi_y*log(Y)))
    ~ xi = p_b*xiLag + e_xi
    ~ g = p_s*gLag + e_g
steady_state:
    fixed_values: {beta: 0.99, sigma: 1.0, eta: 1.0, kappa: 0.02, h: 0.6, phi_pi: 1.5,
        phi_y: 0.125, s_c: 0.8, p_b: 0.8, p_s: 0.7}
    init_guesses: {C: 1.0, Lam: 1.0, Pi: 1.0, Y: 1.0, r: 0.0, xi: 0.0, g: 0.0}
"""


def solve(name: str, model: elbpeg.Model, horizon: int = QUARTERS) -> elbpeg.Solution:
    values = dict([SLUMPS[name]])
    return elbpeg.solve(values, model=model, exit="taylor", horizon=horizon, nonlinear=True)


def dynare(name: str, model: elbpeg.Model) -> tuple[Floats, float]:
    shock, size = SLUMPS[name]
    text = (FILES / f"{name}.mod").read_text()
    with tempfile.TemporaryDirectory() as folder:
        table = run_dynare(Path(folder), perfect_foresight(text, {shock: [size]}, QUARTERS, "", 5))
    return table[list(model.variables)].to_numpy(), table["seconds"][0]


def econpizza(variables: tuple[str, ...]) -> tuple[Floats, float]:
    import econpizza

    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "model.yml")).write_text(_PIZZA)
        model = econpizza.load(str(file), verbose=False)
    model.solve_stst(verbose=False)
    times = []
    for _ in range(6):  # the first compiles
        started = time.process_time()
        levels, _ = model.find_path(
            SLUMPS["rotemberg"], horizon=QUARTERS + 1, verbose=False, tol=1e-10
        )
        levels = np.asarray(levels)
        times.append(time.process_time() - started)
    columns = [list(model["variables"]).index(name) for name in variables]
    return (levels[1:] - levels[0])[:, columns], min(times)


def against_rivals(models: dict[str, elbpeg.Model]) -> None:
    print("| Model | Variables | Ours, ms | Rival | Its ms | Ratio | Largest difference |")
    print("|---|--:|--:|---|--:|--:|--:|")
    for name, model in models.items():
        ours = solve(name, model).path[list(model.variables)].to_numpy()
        seconds, rivals = least_time(partial(solve, name, model)), {}
        if has_dynare():
            rivals["Dynare"] = dynare(name, model)
        if name == "rotemberg" and find_spec("econpizza"):
            rivals["econpizza"] = econpizza(model.variables)
        own = f"| {name} | {len(model.variables)} | {1e3 * seconds:.1f} |"
        for rival, (path, theirs) in rivals.items():
            gap = np.abs(path[:COMPARED] - ours[:COMPARED]).max()
            print(own, f"{rival} | {1e3 * theirs:.0f} | {theirs / seconds:.1f} | {gap:.0e} |")
        if not rivals:
            print(own, "| | | |")
    if not has_dynare():
        print(f"\n{NO_DYNARE}")
    if not find_spec("econpizza"):
        print("\neconpizza was skipped, as it is not installed.")


def growth(model: elbpeg.Model) -> None:
    print("| Quarters | ms | Peak MB |\n|--:|--:|--:|")
    for horizon in (300, 1000, 3000, 10_000):
        seconds = least_time(partial(solve, "rotemberg", model, horizon), 9)
        tracemalloc.start()
        solve("rotemberg", model, horizon)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"| {horizon:,} | {1e3 * seconds:.1f} | {peak:.1f} |")


def main() -> None:
    models = {name: elbpeg.load_model(FILES / f"{name}.yaml") for name in SLUMPS}
    against_rivals(models)
    print()
    growth(models["rotemberg"])
