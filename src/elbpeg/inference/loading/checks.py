"""A stored result's model and tables, which must be those that it was made with."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from elbpeg.analysis.model import Model, ModelSource, load_model
from elbpeg.errors import InputError, ModelError
from elbpeg.files import read_csv
from elbpeg.language.model_file.files import SHIPPED


def stored_model(
    file: Path, name: str, given: ModelSource | None, parameters: Iterable[str]
) -> Model:
    """The `given` model, or else the one that `file` calls `name`. It must have `parameters`."""
    if given is None and not (SHIPPED / f"{name}.yaml").is_file():
        places = (folder / name for folder in (Path(), *file.resolve().parents))
        given = next((place for place in places if place.is_file()), None)
    try:
        model = load_model(given or name)
    except ModelError as error:
        raise ModelError(f"{file}: its model {error} Give it to `load` as `model`.") from None
    if differing := set(parameters) ^ set(model.parameters):
        raise changed(file, model, f"differs in the parameters {', '.join(sorted(differing))}")
    return model


def check_numbers(file: Path, model: Model, computed: ArrayLike, stored: ArrayLike) -> None:
    """Another processor rounds otherwise, which may show in the few draws beside a pole."""
    if np.isclose(computed, stored, rtol=1e-6, atol=1e-9, equal_nan=True).mean() < 0.99:
        raise changed(file, model, "does not give the stored numbers")


def changed(file: Path, model: Model, how: str) -> InputError:
    return InputError(
        f"{file}: the model {model.place} {how}, so one of the two has been changed. Give `load` "
        "the model as it was, as `model`."
    )


def altered(file: Path) -> InputError:
    return InputError(
        f"{file}: does not hold the draws of the result beside it. It belongs to another result, "
        "or has been edited."
    )


def checked_table(file: Path, numbers: list[str]) -> pd.DataFrame:
    table = read_csv(file)
    if not set(numbers) <= set(table.select_dtypes("number")):
        raise altered(file)
    return table
