"""Run a command at every combination of some options, and tabulate and plot the results.

For example: edalign experiment align --vary length=500,1000,2000 --vary method=pruned,branching
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from edalign import InputError, OptionError
from edalign.interface import Option
from edalign_storage.runs import DONE
from edalign_tui.cli import console
from edalign_tui.cli.parser import Argument, Command, command, format_option, sequence_argument
from edalign_tui.cli.plotting import PLOT
from edalign_tui.cli.running import RESUME, RUN_OPTIONS, open_store, run_job
from edalign_tui.jobs.job import Job, holds
from edalign_tui.jobs.kinds import EXPERIMENT
from edalign_tui.jobs.kinds.experiment.design import (
    SETTINGS,
    VARY,
    Design,
    options_of,
    parse_vary,
    studied_kinds,
)
from edalign_tui.jobs.kinds.experiment.plans import READY_MADE, ExperimentPlan, read_plan
from edalign_tui.jobs.kinds.experiment.seeded import SEEDED_OPTIONS
from edalign_tui.jobs.resuming import extend_experiment
from edalign_tui.jobs.roles import reading_options
from edalign_tui.reports.tables import TABLE_FORMATS

_VARY = replace(VARY, type=list[str], verify=parse_vary)
_OUTPUT = {"format": format_option(TABLE_FORMATS), "plot": PLOT, **RUN_OPTIONS}
_FLAGS = {"vary": _VARY, **SETTINGS, "resume": RESUME}


def _start(plan: ExperimentPlan, values: Mapping[str, Any]) -> None:
    """Run a plan. What the flags say takes the place of what the plan says."""
    kind = plan.design.kind
    arguments = [values[role] for role in kind.roles if values.get(role)] or _by_role(plan)
    if arguments and len(arguments) != len(kind.roles):
        raise OptionError(f"give the {' and the '.join(kind.roles)}, or none for seeded sequences")
    reading = {name: option.default for name, option in reading_options(kind.roles).items()}
    given = {
        name: values[name] for name in reading if values.get(name, reading[name]) != reading[name]
    }
    if (given := plan.reading | given) and not arguments:
        raise OptionError(f"{next(iter(given))} says how to read the inputs, and there are none")
    design = _changed(plan.design, values, seeded=not arguments).checked()
    inputs = {}
    if arguments:
        # A bad record is left out only if no point would then pair the wrong ones.
        points = (
            {name: one.default for name, one in kind.options.items()} | design.options | point
            for point, _ in design.trials()
        )
        lenient = [role.skips_bad_records for role in kind.roles.values()]
        strictest = min(points, key=lambda point: sum(holds(one, point) for one in lenient))
        named = dict(zip(kind.roles, arguments, strict=True))
        inputs = kind.open_inputs(strictest | reading | given | named, console.warn)
        design = design.without_files()
    _run(Job(EXPERIMENT, inputs, design.to_parameters(), plan.label), values["resume"], values)


def _by_role(plan: ExperimentPlan) -> list[Any]:
    """Return a plan's inputs as a parser gives them: a last role that repeats has a list."""
    *single, last = plan.design.kind.roles.values()
    rest = list(plan.inputs[len(single) :])
    return [*plan.inputs[: len(single)], *([rest] if last.repeats and rest else rest)]


def _changed(design: Design, values: Mapping[str, Any], seeded: bool) -> Design:
    varied = parse_vary(values["vary"] or ())
    fixed = {
        name: values[name]
        for name, option in options_of(design.kind).items()
        if values.get(name) is not None and values[name] is not False
    }
    return replace(
        design,
        vary={name: many for name, many in design.vary.items() if name not in fixed} | varied,
        options={name: one for name, one in design.options.items() if name not in varied} | fixed,
        seeded=seeded,
        **{name: values[name] for name in SETTINGS if values[name] is not None},
    )


def _run(job: Job, resume: Any, values: Mapping[str, Any]) -> None:
    flags = {name: values[name] for name in (*RUN_OPTIONS, "plot") if name in values}
    run = run_job(job, values["format"], resume, **flags)
    if run.status == DONE and not run.figures:
        raise InputError("no combination has a result; the table says why")


def _unset(option: Option) -> Option:
    """Return a flag by which it shows whether it was given, even with the default's value."""
    if option.type is bool or option.default is None:
        return option
    return replace(option, default=None, unset=str(option.default))


def _verb(plan: ExperimentPlan, about: str) -> Command:
    """Return the command of a plan, with the arguments and the flags of the kind that it runs."""
    kind = plan.design.kind

    def run(**values: Any) -> None:
        has_inputs = any(values[role] for role in kind.roles)
        _start(plan._replace(design=plan.design.on_inputs()) if has_inputs else plan, values)

    run.__doc__ = about
    arguments = {
        name: sequence_argument(role.metavar or name.upper(), role.help, False, role.repeats)
        for name, role in kind.roles.items()
    }
    own = {name: _unset(option) for name, option in options_of(kind).items()}
    for name in kind.options.keys() & SEEDED_OPTIONS.keys():
        help = f"{own[name].help} With inputs, it is the --{name} of the command itself."
        own[name] = replace(own[name], help=help)
    return Command(run, {**arguments, **_FLAGS, **own, **reading_options(kind.roles), **_OUTPUT})


@command(
    path=Argument("FILE", "The TOML file that describes it.", reads_file=True), **_FLAGS, **_OUTPUT
)
def file(path: str, **values: Any) -> None:
    """Run the experiment that a TOML file describes."""
    _start(read_plan(path), values)


@command(
    run_id=Argument("RUN", "The experiment's number in `edalign runs list`.", int),
    vary=replace(_VARY, help="Further values for an option that it varies."),
    repeat=replace(SETTINGS["repeat"], help="How many repeats to have in all.", unset="as before"),
    **{name: option for name, option in _OUTPUT.items() if name not in ("no_save", "label")},
)
def extend(run_id: int, vary: list[str] | None, repeat: int | None, **values: Any) -> None:
    """Add values or repeats to a stored experiment. Only what is missing is run."""
    job, run = extend_experiment(
        open_store(values["db"]), run_id, parse_vary(vary or ()), repeat, console.warn
    )
    _run(job, run, values | {"no_save": False, "label": ""})


VERBS = {
    **{
        name: _verb(
            ExperimentPlan(Design(name)),
            f"Vary the options of `edalign {name}`.\n\nWithout inputs, the sequences are seeded.",
        )
        for name in studied_kinds()
    },
    "file": file,
    "extend": extend,
    **{name: _verb(plan._replace(label=name), plan.about) for name, plan in READY_MADE.items()},
}
