"""The command line. Results go to standard output, and all else to standard error.

Each command imports what it needs when it runs, so that `--help` answers at once.
"""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import elbpeg
from elbpeg.errors import (
    DoubtfulInputWarning,
    ElbpegError,
    InputError,
    UnreliableMultiplierWarning,
)
from elbpeg.garbage import spare_collections

_MODELS = "capital, indexation, medium, fiscal_small, fiscal_medium, a file, or COPY:MODEL:RULE"

_shown: set[str] = set()
"""A result repeats the sentences that its warnings have shown, and a command prints each once."""


def _say(*sentences: str, label: str = "") -> None:
    for sentence in sentences:
        if sentence not in _shown:
            _shown.add(sentence)
            sys.stderr.write(f"{label}{sentence}\n")


def _print_table(table: Any) -> None:
    sys.stdout.write(table.to_csv(index=False, lineterminator="\n"))


def _beside(options: dict[str, Any]) -> bool:
    """Whether the table is to have the linear columns too."""
    if (wanted := options.pop("with_linear", False)) and "nonlinear" not in options:
        raise InputError(
            "--with-linear sets the linear path beside that of --nonlinear. Give both."
        )
    return bool(wanted)


def _solve(unconstrained: bool = False, **options: Any) -> None:
    with_linear = _beside(options)
    solution = elbpeg.solve(**options)
    _say(*solution.warnings, label="Warning: ")
    _say(*solution.model.notes, solution._spell_in_words(), *solution.notes)
    sys.stdout.write(solution._to_csv(unconstrained, with_linear))


def _multipliers(**options: Any) -> None:
    result = elbpeg.multipliers(**options)
    _say(*result.model.notes, result.describe_stability())
    _print_table(result.table)


def _scenario(**options: Any) -> None:
    with_linear = _beside(options)
    table = (result := elbpeg.scenario(**options)).table
    if isinstance(result, elbpeg.Scenario):
        _say(*result.model.notes, result._effect_in_words(), *result.notes)
        if with_linear and result.linear:
            table = table.join(result.linear.table.iloc[:, 1:].add_suffix("_linear"))
    else:
        _say(*result._in_words(), *result.notes)
    _print_table(table)


def _brief(**options: Any) -> None:
    result = elbpeg.brief(**options)
    _say(*result.sentences)
    _say(*result.cautions, label="Warning: ")
    _print_table(result.table)


def _one_model(options: dict[str, Any], example: str) -> str:
    """It may be the command's argument, or follow --model."""
    named = [options.pop(key) for key in ("named", "model") if key in options]
    if len(named) != 1:
        raise InputError(f"{example.split()[0]}: name one model, as in 'elbpeg {example}'.")
    return str(named[0])


def _check(**options: Any) -> None:
    print(elbpeg.check(_one_model(options, "check mine.mod"), **options))


def _irf(**options: Any) -> None:
    result = elbpeg.irf(_one_model(options, "irf mine.mod --shock e"), **options)
    _say(*result.notes)
    _print_table(result.table)


def _gaps(**options: Any) -> None:
    survey = elbpeg.gaps(**options)
    sentences = [f"From the {survey.source}: {survey.forecasters} forecasters.", *survey.notes]
    _say(("\n" if "ecb" in options else " ").join(sentences))
    if "potential" in options:
        return _print_table(survey._with_outcomes)
    if gaps := survey.last_quarter(consistent_units=True):
        listed = [f"{name}={gap:.4g}" for name, gap in gaps.items()]
        _say(
            f"The table leaves out last quarter's gaps: {', '.join(listed)}. Give a fit those that "
            f"its model starts from, as in --initial {listed[0]}."
        )
    _print_table(survey.table)


def _posterior(**options: Any) -> int:
    result = elbpeg.posterior(**options)
    _say(*result.model.notes, *result.notes)
    if result.converged:  # or else a warning has said why not
        _say(result._answer(), *result.findings)
    sys.stdout.write(result.to_json())
    return 0 if result.converged else 1


def _average(**options: Any) -> int:
    result = elbpeg.average(**options)
    _say(*result.notes)
    if result.converged:  # or else a warning has said why not
        _say(result._record.answer(), *result.findings)
    sys.stdout.write(result.to_json())
    return 0 if result.converged else 1


def _estimate(**options: Any) -> None:
    result = elbpeg.estimate(**options)
    diagnostics = result.diagnostics
    _say(*result.model.notes, *diagnostics["input_notes"])
    _say(result._answer(), *diagnostics["warnings"])
    sys.stdout.write(result.to_json())


def _bands(**options: Any) -> None:
    result = elbpeg.bands(**options)
    _say(*result.estimate.model.notes)
    _say(result._answer(), *result.warnings)
    sys.stdout.write(result.to_json())


def _with_one_thread() -> None:
    from elbpeg.processes import ONE_THREAD

    if "numpy" not in sys.modules:  # it reads these as it loads
        os.environ.update(ONE_THREAD)


def _history(**options: Any) -> None:
    _with_one_thread()
    result = elbpeg.history(**options)
    _say(*result.notes, *result.findings)
    _print_table(result.table)


def _compare(sources: list[str], **options: Any) -> int:
    _with_one_thread()
    result = elbpeg.compare(*sources, parameters=options.pop("parameters_of", None), **options)
    _say(*result.notes, *result.findings)
    _print_table(result.table)
    return 0 if result.table["output"].notna().any() else 1


def _dynare(**options: Any) -> None:
    sys.stdout.write(elbpeg.to_dynare(**options))


def _verify(**options: Any) -> int:
    result = elbpeg.verify(**options)
    print(result)
    return 0 if result.passed else 1


def _assignment(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip(), float(value.replace("−", "-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form eta=1e-4") from None


def _file_of_model(text: str) -> tuple[str, str]:
    model, _, file = text.rpartition("=")
    if not (model and file):
        raise argparse.ArgumentTypeError(f"'{text}' is not of the form habits=params.yaml")
    return model, file


_NAMED_TWICE = {
    "parameters_of": "--parameters: a model is given twice.",
    "hold": "--hold: a parameter is held twice.",
    "initial": "--initial: an observable is given twice.",
    "set": "--set: a parameter is set twice.",
    "prior_weight": "--prior-weight: a model is given twice.",
}


def _with_mappings(options: dict[str, Any]) -> dict[str, Any]:
    """Each list of NAME=VALUE becomes a mapping."""
    for key in _NAMED_TWICE.keys() & options.keys():
        if len(mapping := dict(options[key])) < len(options[key]):
            raise InputError(_NAMED_TWICE[key])
        options[key] = mapping
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="elbpeg", description=elbpeg.__doc__.splitlines()[0])
    parser.add_argument("--version", action="version", version=f"elbpeg {elbpeg.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, action: Any, summary: str, model: bool = True) -> Callable[..., object]:
        # An option that is not given is not passed on, so each default lives in the library.
        sub = commands.add_parser(
            name, help=summary, description=summary, argument_default=argparse.SUPPRESS
        )
        sub.set_defaults(action=action)
        if model:
            sub.add_argument("--model", help=f"habits (default), {_MODELS}")
        return sub.add_argument

    parameters: dict[str, Any] = {
        "metavar": "PARAMS.yaml",
        "help": "lines like 'beta: 0.99', or an estimate's JSON",
    }
    exit: dict[str, Any] = {"choices": ("peg", "taylor"), "help": "from the bound (default: peg)"}
    horizon: dict[str, Any] = {"type": int, "metavar": "H", "help": "quarters (default: 40)"}
    named: dict[str, Any] = {"type": _assignment, "action": "append", "metavar": "NAME=VALUE"}
    initial = named | {"help": "last quarter's outcome of an observable; repeatable"}
    sized: dict[str, Any] = {
        "type": int,
        "metavar": "L",
        "help": "take the shock that gives this spell",
    }
    values: dict[str, Any] = {
        "metavar": "SOURCE",
        "help": "of a bare file's estimated parameters: calibration, estimated_params, mode_file "
        "or a .mat file",
    }

    def in_levels(add: Callable[..., object]) -> None:
        own = "solve a Dynare file's own equations, or those of the model's twin in levels"
        add("--nonlinear", action="store_true", help=own)
        add("--with-linear", action="store_true", help="add the linear solution's columns to that")

    add = command("solve", _solve, "The expected path after the shocks, as CSV.")
    add("parameters", **parameters)
    add("--exit", **exit)
    add("--duration", type=int, metavar="L", help="force it (default: the shortest consistent)")
    add("--start", type=int, metavar="S", help="the forced spell's first quarter (default: 0)")
    add("--max-duration", type=int, metavar="L", help="the longest to try (default: 100)")
    add("--horizon", **horizon)
    add("--initial", **initial)
    add("--size-for-duration", **sized)
    add("--unconstrained", action="store_true", help="add the path without the bound")
    in_levels(add)

    add = command("multipliers", _multipliers, "Impact multipliers by duration and exit, as CSV.")
    add("parameters", **parameters)
    add("--max-duration", type=int, metavar="L", help="the longest spell (default: 20)")
    add("--start", type=int, metavar="S", help="the spells' first quarter (default: 0)")

    add = command("scenario", _scenario, "What a package of spending or guidance changes, as CSV.")
    add(
        "parameters",
        **parameters | {"help": f"{parameters['help']}; or a saved posterior or average"},
    )
    add("--size", type=float, metavar="S", help="spending in the first quarter; it decays at p_s")
    add("--quarters", type=int, metavar="K", help="keep the size flat for K quarters, then stop")
    add("--permanent", action="store_true", help="keep the size for ever")
    add("--path", metavar="FILE", help="spending by quarter, in the columns n and spending")
    add("--unit", choices=("shock", "percent_of_gdp"), help="default: the scenario shock's own")
    add("--delay", type=int, metavar="D", help="announce the spending D quarters ahead")
    add("--guidance", type=int, metavar="K", help="keep the rate at the bound K quarters longer")
    add(
        "--hold-rate",
        type=int,
        metavar="K",
        help="keep the rate on the baseline's path for K quarters",
    )
    add("--normal-times", action="store_true", help="from the steady state, and with no bound")
    add("--set", **named, help="a parameter, with and without the package; repeatable")
    add("--size-for-duration", **sized)
    add("--exit", **exit)
    add("--duration", type=int, metavar="L", help="the baseline's (default: as in solve)")
    add("--max-duration", type=int, metavar="L", help="the longest to try (default: 100)")
    add("--horizon", **horizon)
    add("--initial", **initial)
    in_levels(add)
    add("--save", metavar="DIR", help="write the result there, as for 'brief'")

    add = command("brief", _brief, "One page on a package, as HTML and PDF, with its table.", False)
    add(
        "scenario",
        metavar="SAVED",
        help="what 'scenario --save' wrote for a posterior or an average",
    )
    add("--title", help="default: A policy package")
    add("--country", help="its name, for the heading")
    add("--financing", metavar="WORDS", help="what pays for it, such as 'later taxes'")
    add(
        "--save",
        metavar="DIR",
        required=True,
        help="write brief.html, .pdf, .png, .csv and .xlsx there",
    )

    add = command("compare", _compare, "Many models' responses at the bound, as CSV.", False)
    copy = "a copy of the Model Data Base, as a folder or a zip"
    add("sources", nargs="+", metavar="SOURCE", help=f"a model as for --model, or {copy}")
    add("--rule", help="of the data base's models: own, Taylor (default), another, or an equation")
    add("--name", action="append", metavar="PATTERN", help="only models like 'US_*'; repeatable")
    add("--category", action="append", metavar="TEXT", help="only those of it; repeatable")
    add("--max-duration", type=int, metavar="L", help="the longest spell (default: 20)")
    own = "of the peg (default: that of each model's spending)"
    add("--exit-persistence", type=float, metavar="P", help=own)
    files = {"type": _file_of_model, "metavar": "MODEL=PARAMS.yaml", "help": "repeatable"}
    add("--parameters", dest="parameters_of", **named | files)
    add("--duration", type=int, metavar="L", help="of the summary and the figure (default: 4)")
    add("--average", action="append", metavar="SAVED", help="show it in the figure; repeatable")
    add("--cores", type=int, help="default: all")
    add("--save", metavar="DIR", help="write the tables and both figures there")

    add = command("check", _check, "What a model is taken to mean; for a .mod file, its YAML too.")
    add("named", nargs="?", metavar="MODEL", help="as for --model, or a bare Dynare file")
    add("--parameters", **parameters)
    add("--values", **values)

    add = command("irf", _irf, "The response to an impulse of 1, with no bound, as CSV.")
    add("named", nargs="?", metavar="MODEL", help="as for --model, or a bare Dynare file")
    add("--shock", required=True, metavar="NAME", help="of a Dynare file, any varexo")
    add("--parameters", **parameters)
    add("--values", **values)
    add("--horizon", **horizon)

    def surveying(add: Callable[..., object], potential: str) -> None:
        add("--spf", metavar="DIR", help="the folder of US SPF files")
        add(
            "--ecb", metavar="DIR", help="or the ECB survey's zip, or a folder with it or its files"
        )
        add(
            "--potential",
            metavar="SERIES",
            help=f"cbo, or a file of your own (default: {potential})",
        )
        add("--activity", choices=("consumption", "output"), help="default with --spf: consumption")
        anchor = "two quarters back; with --ecb, the eve of a recent slump"
        add("--anchor", metavar="QUARTER", help=f"where the gap is zero (default: {anchor})")
        add("--vintage", help="with --spf: auto (default), first, survey, latest or a quarter")
        add("--gdp", metavar="FILE", help="with --ecb or --potential: your own vintage of real GDP")
        add("--trend", help="survey (default), potential, or percent a year")
        add("--long-run-inflation", metavar="RATE", help="survey (default), or percent a year")
        floor = "0.5; with --ecb, the ECB's lowest rate until then, and at most 1"
        add("--floor", type=float, help=f"the rate up to which the bound binds (default: {floor})")
        add(
            "--fred",
            metavar="DIR",
            help="the folder of FRED files (default: fred, beside the other)",
        )

    add = command("gaps", _gaps, "One survey round's expected gaps, as CSV.", model=False)
    add("--survey", metavar="QUARTER", help="the round (default with --spf: 2009Q1)")
    surveying(add, "none, and the anchor is at potential")

    def fitting(name: str, action: Any, summary: str, one: bool = True) -> Callable[..., object]:
        add = command(name, action, summary, one)
        if name != "history":
            add("expectations", metavar="EXPECTATIONS.csv", help="a table like that of 'gaps'")
        add("--duration", type=int, metavar="L", help="default: the leading zero rate forecasts")
        add("--min-duration", type=int, metavar="L", help="a lower bound in place of --duration")
        add("--hold", **named, help="repeatable")
        add("--initial", **initial)
        units = f"read rate forecasts at an annual rate (default: {'no' if one else 'yes'})"
        add("--consistent-units", action=argparse.BooleanOptionalAction, help=units)
        if one:
            add("--exit", **exit)
        add("--seed", type=int, help="of all random numbers (default: 2009)")
        return add

    forecasters: dict[str, Any] = {"type": int, "metavar": "N", "help": "default: 40"}

    def sampling(add: Callable[..., object], tried: str, saved: str) -> None:
        add("--priors", metavar="PRIORS.yaml", help="replace priors of the model file")
        add(
            "--model-error",
            type=float,
            metavar="SD",
            help="in the forecasts' units (default: 0.05)",
        )
        add("--sensitivity", action="store_true", help=f"try wider priors, {tried}")
        add("--runs", type=int, help="independent runs of the sampler (default: 4)")
        add("--particles", type=int, help="in each run (default: 1000)")
        add("--moves", type=int, help="the most in one stage (default: 300)")
        add("--cores", type=int, help="default: all")
        add("--save", metavar="DIR", help=f"write {saved} there")

    def averaging(add: Callable[..., object], default: str, saved: str) -> None:
        models = f"repeatable (default: {default}); any shipped model or a file"
        add("--model", action="append", help=models)
        add("--exit", action="append", choices=exit["choices"], help="repeatable (default: both)")
        weight = {"metavar": "MODEL=WEIGHT", "help": "repeatable (default: 1 each)"}
        add("--prior-weight", **named | weight)
        sampling(add, "and more error", saved)

    add = fitting("average", _average, "Our multiplier across models and exits, as JSON.", False)
    add("--forecasters", **forecasters)
    averaging(add, "fiscal_small and fiscal_medium", "the draws and the members")

    add = fitting("history", _history, "Our multiplier in each round of a range, as CSV.", False)
    add("--from", dest="from_", required=True, metavar="QUARTER", help="the first round")
    add("--to", required=True, metavar="QUARTER", help="the last round")
    surveying(add, "cbo with --spf; none takes the paper's anchor")
    averaging(add, "fiscal_small", "the table, the figure and each round, to go on from,")

    add = fitting("posterior", _posterior, "Our Bayesian posterior of the multiplier, as JSON.")
    add("--forecasters", **forecasters)
    sampling(add, "more error, the other exit", "the draws and the bands")

    add = fitting("estimate", _estimate, "The paper's minimum-distance estimate, as JSON.")
    add("--starts", type=int, help="default: 256")

    add = fitting("bands", _bands, "That estimate with its bootstrap bands, as JSON.")
    add("--forecasters", **forecasters)
    add("--draws", type=int, help="default: 1000")
    add("--level", type=float, help="default: 0.9")
    add("--starts", type=int, help="default: 256")

    add = command("dynare", _dynare, "A Dynare .mod file with the OccBin constraint.")
    add("parameters", **parameters)
    add("--horizon", **horizon)
    add("--initial", **initial)

    command("run", None, "Run the workflow in this folder; takes Snakemake's arguments.", False)

    add = command("verify", _verify, "Rebuild an unpacked archive, and compare its results.", False)
    add("folder", nargs="?", help="default: the current one")
    add("--cores", type=int, help="default: all")
    add("--download", action="store_true", help="fetch the public files that it leaves out")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # the process is ours
        spare_collections()
    _shown.clear()
    given = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        if given[:1] == ["run"]:
            return elbpeg.run(*given[1:])
        options = _with_mappings(vars(_parser().parse_args(given)))
        with warnings.catch_warnings():
            for kind in (DoubtfulInputWarning, UnreliableMultiplierWarning):
                warnings.simplefilter("always", kind)  # its only place on the screen
            warnings.showwarning = lambda message, *_: _say(str(message), label="Warning: ")
            status = options.pop("action")(**options)
        sys.stdout.flush()
        return status or 0
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ElbpegError, OSError) as error:
        if isinstance(error, OSError) and error.strerror:
            _say(f"Error: {error.filename or 'the output'}: {error.strerror}.")
            if arguments is None:  # or Python would try to flush it again, and say so
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        else:
            _say(f"Error: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
