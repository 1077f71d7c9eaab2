"""Let the API page show a default's value, where the source names a constant."""

from contextlib import suppress
from typing import Any

import griffe


class ShowDefaults(griffe.Extension):
    def on_function(self, *, func: griffe.Function, **_: Any) -> None:
        for parameter in func.parameters:
            default = parameter.default
            if isinstance(default, griffe.ExprName) and default.name.isupper():
                with suppress(KeyError):  # Griffe does not see a name that is assigned in a tuple
                    parameter.default = func.modules_collection[default.canonical_path].value
