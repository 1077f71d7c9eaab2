"""Write a model as a Dynare file whose OccBin path is the Taylor exit."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from elbpeg.analysis.meaning.doubts import doubts_about, unused_outcomes
from elbpeg.analysis.model import Model, ModelSource, model_and_values
from elbpeg.analysis.parameters import ParameterSource
from elbpeg.analysis.solution import check_count, quarter_column
from elbpeg.findings import warn_of
from elbpeg.language.expressions.grammar import NAME, NUMBER
from elbpeg.language.model_file.entries import ModelFile
from elbpeg.solver.interface import CHECKED_QUARTERS

_LONGEST_NAME = 50  # Octave and MATLAB stop at 63

_TEMPLATE = """\
// The model '{title}' under the Taylor exit, written by elbpeg.
// Save it as NAME.mod and run `dynare NAME`: it writes the expected path to NAME.csv.
// Variables start with v_ and parameters with p_, so that no name is a reserved one.

var {variables} shadow;
varexo {impulses};
parameters {parameters} rate_bound;

{values}
rate_bound = {bound};

model;
{equations}
shadow = {rule};
[name='policy', relax='elb'] {rate} = shadow;
[name='policy', bind='elb'] {rate} = rate_bound;
end;

occbin_constraints;
name 'elb'; bind shadow <= rate_bound; relax shadow > rate_bound;
end;

steady_state_model;
{steady_state} shadow = 0;
end;

shocks(surprise);
{sizes}
end;

occbin_setup;
{initial}\
occbin_solver(simul_periods={horizon}, simul_check_ahead_periods={ahead}, simul_maxit={ahead});

verbatim;
[~, columns_wanted] = ismember({{{columns}}}, M_.endo_names);
csv_file = fopen([M_.fname '.csv'], 'w');
fwrite(csv_file, [{header} 10]);
fprintf(csv_file, '%d{formats}\\n', ...
        [(0:{last})', oo_.occbin.simul.piecewise(1:{horizon}, columns_wanted)]');
fclose(csv_file);
end;
"""


class Exported(NamedTuple):
    """A model in Dynare's language. `equations` leaves out the rule, and has the shocks' own."""

    assigned: dict[str, str]  # the parameters
    bound: str
    equations: list[str]
    rule: str


def variable_names(model: Model) -> dict[str, str]:
    """The exported name of each variable and shock."""
    return _safe_names([*model.variables, *model.shocks], "v_")


def _impulses(model: Model) -> dict[str, str]:
    """The exported name of each shock's impulse."""
    further = (f"e_further_{number}" for number in range(1, len(model.shocks) - 1))
    return dict(zip(model.shocks, [*further, "e_baseline", "e_scenario"], strict=True))


def _as_written(model: Model, file: ModelFile, values: dict[str, float]) -> Exported:
    names = variable_names(model) | _safe_names([*file.parameters, *file.derived], "p_")

    def translate(text: str) -> str:
        plain = " ".join(text.replace("**", "^").split()).rstrip("; ")
        return re.sub(f"{NUMBER}|{NAME}", lambda word: names.get(word[0], word[0]), plain)

    assigned = {names[name]: repr(values[name]) for name in file.parameters}
    assigned |= {names[name]: translate(text) for name, text in file.derived.items()}
    equations = [translate(text) for text in file.equations.values()]
    for shock in (*file.shocks.further, file.shocks.baseline, file.shocks.scenario):
        name, impulse = names[shock.name], _impulses(model)[shock.name]
        equations.append(f"{name} = ({translate(shock.persistence)}) * {name}(-1) + {impulse}")
    return Exported(assigned, translate(file.policy.bound), equations, translate(file.policy.rule))


def linearised(model: Model, coefficients: Sequence[str], bound: float) -> Exported:
    """A Dynare file's model in deviations from its steady state, given its terms' coefficients.

    Those of any further shocks come last.
    """
    terms, names = model.structure.terms, variable_names(model)
    variables = [*model.variables, model.baseline, model.scenario]
    entries = [(equation, variables[x], shift) for equation, x, shift in terms.entries]
    entries += [(i, x.name, shift) for x in model.structure.further for i, shift in x.terms]
    sums: list[list[str]] = [[] for _ in terms.equations]
    own = None
    for (equation, variable, shift), number in zip(entries, coefficients, strict=True):
        if (equation, variable, shift) == (terms.rule, model.rate, 0) and not terms.sign:
            own = number
        else:
            date = f"({shift:+})" if shift else ""
            sums[equation].append(f"({number}) * {names[variable]}{date}")
    rest = " + ".join(sums.pop(terms.rule)) or 0
    rule = f"-({rest}) / ({own})"
    if own is None:
        rule = f"{names[model.rate]} - ({model.shape.sign or 1}) * ({rest})"
    equations = [f"0 = {' + '.join(parts)}" for parts in sums]
    equations += [f"{names[shock]} = {impulse}" for shock, impulse in _impulses(model).items()]
    return Exported({}, repr(bound), equations, rule)


def _initial(model: Model, values: dict[str, float]) -> str:
    """The lines that give OccBin last quarter's values, if there are any."""
    if not model.initial.nodes:
        return ""
    _, inputs = model.inputs(np.array([list(values.values())]))
    before = dict(zip(model.structure.rows, model.last_quarter(inputs)[0].tolist(), strict=True))
    names = variable_names(model)
    lines = (
        f"options_.occbin.simul.endo_init(strcmp(M_.endo_names, '{names[x]}')) = {before[x]!r};\n"
        for x in model.initial.nodes
    )
    return "".join(["// Last quarter's deviations from the steady state.\n", *lines])


def occbin_file(model: Model, block: Exported, values: dict[str, float], horizon: int) -> str:
    names, impulses = variable_names(model), _impulses(model)
    columns = [*model.variables, model.shadow, *model.shocks]
    sizes = (f"var {e}; periods 1; values ({values[name]!r});" for name, e in impulses.items())
    header = ",".join([quarter_column(columns), *columns])
    return _TEMPLATE.format(
        title=_ascii(model.name),
        variables=" ".join(names.values()),
        parameters=" ".join(block.assigned),
        values="\n".join(f"{name} = {text};" for name, text in block.assigned.items()),
        bound=block.bound,
        equations="\n".join(f"{text};" for text in block.equations),
        rule=block.rule,
        rate=names[model.rate],
        steady_state=" ".join(f"{name} = 0;" for name in names.values()),
        impulses=" ".join(impulses.values()),
        sizes="\n".join(sizes),
        initial=_initial(model, values),
        horizon=horizon,
        last=horizon - 1,
        ahead=CHECKED_QUARTERS,
        columns=", ".join(f"'{names.get(name, 'shadow')}'" for name in columns),
        # As UTF-8 bytes where needed, so that the file itself is ASCII.
        header=f"double('{header}')" if header.isascii() else " ".join(map(str, header.encode())),
        formats=",%.17g" * len(columns),
    )


def to_dynare(
    parameters: ParameterSource,
    *,
    model: ModelSource | None = None,
    horizon: int = 40,
    initial: Mapping[str, float] | None = None,
) -> str:
    """The text of a .mod file with the bound as an OccBin constraint.

    Saved as NAME.mod and run, it writes NAME.csv with the columns of `Solution.path`.
    `parameters`, `model` and `initial` are as in `solve`. A model that came from a Dynare file is
    written as it was linearised, with numbers for coefficients.
    """
    horizon = check_count("horizon", horizon, 1)
    model, values, _ = model_and_values(parameters, model, initial)
    system, _ = model.checked_matrices(values)
    warn_of(doubts_about(model, "path", values) + unused_outcomes(model, initial or ()))
    if isinstance(model.file, ModelFile):
        return occbin_file(model, _as_written(model, model.file, values), values, horizon)
    further = [node for shock in model.structure.further for node in shock.terms.values()]
    own = model.scalars(further, model.inputs(np.array([list(values.values())]))[1])
    numbers = list(map(repr, np.append(system.coefficients[0], own[0]).tolist()))
    return occbin_file(model, linearised(model, numbers, system.shocks().bound), values, horizon)


def _ascii(name: str) -> str:
    """Letters, digits and _ only: an accent is dropped and a Greek letter is spelt out."""
    letters = []
    for letter in unicodedata.normalize("NFKD", name):
        greek = re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(letter, ""))
        if greek:
            letters.append(greek[1].lower().replace("lamda", "lambda"))
        elif not unicodedata.combining(letter):
            letters.append(letter if letter.isascii() and letter.isalnum() else "_")
    return "".join(letters)[:_LONGEST_NAME]


def _safe_names(names: Iterable[str], prefix: str) -> dict[str, str]:
    safe: dict[str, str] = {}
    for name in names:
        candidate = stem = prefix + _ascii(name)
        copy = 1
        while candidate in safe.values():
            copy += 1
            candidate = f"{stem}_{copy}"
        safe[name] = candidate
    return safe
