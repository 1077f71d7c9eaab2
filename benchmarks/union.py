"""A model that can be made as large as wanted."""

from pathlib import Path

import yaml

import elbpeg


def currency_union(countries: int, folder: Path) -> elbpeg.Model:
    """Countries with habits and indexation, ten variables each, under one smoothed rate."""
    variables, equations = ["r", "pi", "y"], []
    for name in variables[1:]:
        total = " + ".join(f"{name}{i}" for i in range(countries))
        equations.append(f"{name} = ({total}) / {countries}")
    for i in range(countries):
        h, slope, j = 0.5 + 0.3 * i / countries, 0.01 + 0.02 * i / countries, (i + 1) % countries
        block = {
            "c": f"{h} * c#(-1) + {1 - h} * m#",
            "m": "m#(+1) - (r - pi(+1) - xi) + 0.01 * b#",
            "i": "0.5 * i#(-1) + 0.49 * i#(+1) + 0.1 * q#",
            "q": "0.96 * q#(+1) + 0.03 * (y#(+1) - k#) - (r - pi(+1) - xi)",
            "k": "0.975 * k#(-1) + 0.025 * i#",
            "y": f"0.5 * c# + 0.1 * c{j} + 0.2 * i# + 0.2 * g",
            "pi": f"0.2 * pi#(-1) + 0.79 * pi#(+1) + {slope} * w#",
            "w": "0.7 * w#(-1) + 0.3 * (y# + m# - 0.3 * k#(-1))",
            "b": "0.95 * b#(-1) + 0.1 * (r(-1) - pi#) + 0.2 * (g - y#)",
            "dy": "y# - y#(-1)",
        }
        variables += [f"{name}{i}" for name in block]
        equations += [f"{name}# = {text}".replace("#", str(i)) for name, text in block.items()]
    content = {
        "variables": variables,
        "parameters": {"p_b": 0.8, "p_s": 0.8},
        "shocks": {
            "baseline": {"name": "xi", "persistence": "p_b", "size": -3},
            "scenario": {"name": "g", "persistence": "p_s"},
        },
        "equations": equations,
        "policy": {
            "rate": "r",
            "rule": "0.7 * r(-1) + 0.3 * (1.5 * pi + 0.125 * y)",
            "bound": -0.5,
        },
        "multipliers": {"output": "y0 / 0.2"},
    }
    (folder / "union.yaml").write_text(yaml.safe_dump(content, sort_keys=False))
    return elbpeg.load_model(folder / "union.yaml")
