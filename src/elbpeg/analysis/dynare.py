"""Write a model as a Dynare file whose OccBin path is the Taylor exit."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from elbpeg.analysis.meaning.doubts import doubts_about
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
varexo e_baseline e_scenario;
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
var e_baseline; periods 1; values ({sizes[0]!r});
var e_scenario; periods 1; values ({sizes[1]!r});
end;

occbin_setup;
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
    return _safe_names([*model.variables, model.baseline, model.scenario], "v_")


def _as_written(model: Model, file: ModelFile, values: dict[str, float]) -> Exported:
    names = variable_names(model) | _safe_names([*file.parameters, *file.derived], "p_")

    def translate(text: str) -> str:
        plain = " ".join(text.replace("**", "^").split()).rstrip("; ")
        return re.sub(f"{NUMBER}|{NAME}", lambda word: names.get(word[0], word[0]), plain)

    assigned = {names[name]: repr(values[name]) for name in file.parameters}
    assigned |= {names[name]: translate(text) for name, text in file.derived.items()}
    equations = [translate(text) for text in file.equations.values()]
    for role, shock in file.shocks:
        name = names[shock.name]
        equations.append(f"{name} = ({translate(shock.persistence)}) * {name}(-1) + e_{role}")
    return Exported(assigned, translate(file.policy.bound), equations, translate(file.policy.rule))


def linearised(model: Model, coefficients: Sequence[str], bound: float) -> Exported:
    """A Dynare file's model in deviations from its steady state, given its terms' coefficients."""
    terms, names = model.structure.terms, list(variable_names(model).values())
    sums: list[list[str]] = [[] for _ in terms.equations]
    own = None
    for (equation, variable, shift), number in zip(terms.entries, coefficients, strict=True):
        if (equation, variable, shift) == (terms.rule, terms.rate, 0) and not terms.sign:
            own = number
        else:
            date = f"({shift:+})" if shift else ""
            sums[equation].append(f"({number}) * {names[variable]}{date}")
    rest = " + ".join(sums.pop(terms.rule)) or 0
    rule = f"-({rest}) / ({own})"
    if own is None:
        rule = f"{names[terms.rate]} - ({model.shape.sign or 1}) * ({rest})"
    equations = [f"0 = {' + '.join(parts)}" for parts in sums]
    equations += [f"{names[-2]} = e_baseline", f"{names[-1]} = e_scenario"]
    return Exported({}, repr(bound), equations, rule)


def occbin_file(model: Model, block: Exported, values: dict[str, float], horizon: int) -> str:
    names, shocks = variable_names(model), [model.baseline, model.scenario]
    columns = [*model.variables, model.shadow, *shocks]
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
        sizes=[values[name] for name in shocks],
        horizon=horizon,
        last=horizon - 1,
        ahead=CHECKED_QUARTERS,
        columns=", ".join(f"'{names.get(name, 'shadow')}'" for name in columns),
        # As UTF-8 bytes where needed, so that the file itself is ASCII.
        header=f"double('{header}')" if header.isascii() else " ".join(map(str, header.encode())),
        formats=",%.17g" * len(columns),
    )


def to_dynare(
    parameters: ParameterSource, *, model: ModelSource | None = None, horizon: int = 40
) -> str:
    """The text of a .mod file with the bound as an OccBin constraint.

    Saved as NAME.mod and run, it writes NAME.csv with the columns of `Solution.path`.
    `parameters` and `model` are as in `solve`. A model that came from a Dynare file is written as
    it was linearised, with numbers for coefficients.
    """
    horizon = check_count("horizon", horizon, 1)
    model, values, _ = model_and_values(parameters, model)
    system, _ = model.checked_matrices(values)
    warn_of(doubts_about(model, "path", values))
    if isinstance(model.file, ModelFile):
        return occbin_file(model, _as_written(model, model.file, values), values, horizon)
    numbers = list(map(repr, system.coefficients[0].tolist()))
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
