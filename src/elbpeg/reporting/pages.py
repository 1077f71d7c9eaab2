"""The templates of the HTML pages."""

from math import isnan
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, Template


def template(name: str) -> Template:
    loader = FileSystemLoader(Path(__file__).parent / "templates")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    environment.trim_blocks = environment.lstrip_blocks = True
    environment.filters["short"] = lambda value: f"{value:.4g}".replace("-", "−")
    environment.filters["as_level"] = lambda level: f"{100 * level:g}%"
    environment.tests["nan"] = isnan
    return environment.get_template(name)
