"""From tables of arguments and options to Typer's parser, and `--help` as plain text."""

import inspect
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand, TyperGroup

from edalign import OptionError
from edalign.interface import OUTPUT, Option
from edalign_tui.cli.tasks import TASKS
from edalign_tui.jobs.job import flag_of

DB = Option(
    str,
    None,
    "The history file.",
    unset="EDALIGN_DB, or else one in your data folder",
    metavar="FILE",
    group=OUTPUT,
)
OUTPUT_FILE = Option(
    str,
    None,
    "Write to this file, whole or not at all, and not to standard output.",
    metavar="FILE",
    short="-o",
    group=OUTPUT,
)


def format_option(formats: Collection[str] = (), help: str = "The form of the output.") -> Option:
    return Option(str, "text", help, tuple(formats), metavar="NAME", short="-f", group=OUTPUT)


class Argument(NamedTuple):
    metavar: str
    help: str
    type: Any = str
    required: bool = True
    reads_file: bool = False


def sequence_argument(
    metavar: str, help: str, required: bool = True, repeats: bool = False
) -> Argument:
    forms = "A file, FILE:NAME, FILE:NAME:START-END, - for standard input, or the letters."
    if repeats:
        return Argument(f"{metavar}...", f"{help} {forms}", list[str], False, reads_file=True)
    return Argument(metavar, f"{help} {forms}", required=required, reads_file=True)


class Command(NamedTuple):
    """`run` takes a keyword for each of `parameters`. Its docstring is the help."""

    run: Callable[..., None]
    parameters: Mapping[str, Argument | Option]
    ignored: Mapping[str, Option] = {}
    """Flags that are accepted in silence, so that a script may give every command the same."""


def command(**parameters: Argument | Option) -> Callable[[Callable[..., None]], Command]:
    return lambda run: Command(run, parameters)


def add_command(app: typer.Typer, name: str, declared: Command, call: Callable[..., None]) -> None:
    """Add a command that parses as `declared` says, and passes the values to `call`."""
    parameters = [_parameter(*item) for item in declared.parameters.items()]
    parameters += [_parameter(*item, hidden=True) for item in declared.ignored.items()]

    def parsed(**values: Any) -> None:
        call(**{key: values[key] for key in declared.parameters})

    parsed.__doc__ = declared.run.__doc__
    parsed.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    parsed.__annotations__ = {one.name: one.annotation for one in parameters}
    app.command(name, cls=_PlainHelpCommand)(parsed)


def _parameter(name: str, declared: Argument | Option, hidden: bool = False) -> inspect.Parameter:
    if isinstance(declared, Argument):
        default = inspect.Parameter.empty if declared.required else None
        parsing = typer.Argument(metavar=declared.metavar, help=declared.help)
    else:
        default, parsing = declared.default, typer_option(name, declared, hidden)
    annotation = Annotated[declared.type, parsing]  # type: ignore[name-defined]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def typer_option(name: str, option: Option, hidden: bool = False) -> Any:
    words = [str(word) for word in option.choices or option.suggestions]

    def check(value: Any) -> Any:
        try:
            return value if hidden else option.check(name, value)
        except OptionError as error:
            raise typer.BadParameter(f"{error}.") from None

    help = option.help + (f" One of: {', '.join(words)}." if option.choices else "")
    default = option.unset if option.default is None else option.default
    if option.type is not bool and default != "":
        help += f" Default: {default}."
    usual_metavar = "N" if option.type is int else "NAME" if option.choices else "TEXT"
    return typer.Option(
        *filter(None, [flag_of(name), option.short]),
        help=help,
        rich_help_panel=option.group,
        metavar=option.metavar or usual_metavar,
        callback=check,
        autocompletion=(lambda: words) if words else None,
        hidden=hidden,
    )


class _PlainHelpCommand(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class PlainHelpGroup(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter, self.commands)
        if ctx.parent is None:
            with formatter.section("From a task to its command"):
                width = max(map(len, TASKS))
                for task, words in TASKS.items():  # Never wrapped, so that it can be copied.
                    formatter.write(f"  {task:{width}}  {words}\n")


def _write_help(command: Any, context: Any, formatter: Any, commands: Any = None) -> None:
    """Put the options under their headings. Typer's own help gives each flag a type."""
    usage = ["[OPTIONS]", "COMMAND"] if commands else ["[OPTIONS]"]
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, inner in (commands or {}).items():
        sections["Commands"].append((name, inner.help.partition("\n\n")[0]))
    for parameter in command.get_params(context):
        name = parameter.metavar or parameter.name.upper()
        if parameter.param_type_name == "argument":
            usage.append(name if parameter.required else f"[{name.strip('[]')}]")
            sections["Arguments"].append((name.strip("[]"), parameter.help))
        elif not parameter.hidden:
            flags = ", ".join(sorted(parameter.opts, key=len))
            term = flags if parameter.is_flag else f"{flags} {name}"
            sections[parameter.rich_help_panel or "Options"].append((term, parameter.help))
    formatter.write_usage(context.command_path, " ".join(usage))
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(command.help)
    for title, terms in sections.items():
        with formatter.section(title):
            formatter.write_dl(terms)
