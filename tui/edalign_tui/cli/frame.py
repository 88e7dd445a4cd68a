"""What surrounds every command: the list of commands, one-line errors and the exit status."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from edalign import Cancelled, InputError, MemoryBudgetError, OptionError, __version__
from edalign.interface import WorkerKilledError, describe_error, escape_controls
from edalign_tui.cli import console
from edalign_tui.cli.parser import DB, Command, PlainHelpGroup, add_command, typer_option
from edalign_tui.jobs.kinds import GROUPS, KINDS

COMMANDS = (*KINDS, "convert", "runs")
"""A command is a module here, with a `COMMAND` or with `VERBS`, or else follows from its kind."""

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_SETTINGS = {"help_option_names": ["--help", "-h"], "max_content_width": 100}
_DbFlag = Annotated[str | None, typer_option("db", DB)]


def dispatch(arguments: list[str]) -> int:
    sys.stdout = sys.stdout or io.StringIO()  # It was closed, as by `>&-`.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the locale.
    # Only the command that is asked for is imported and built.
    names = [name for name in COMMANDS if arguments[:1] == name.split()[:1]] or list(COMMANDS)
    if arguments[:1] == ["--db"] and len(arguments) == 2:
        names = []  # The app, whose first frame should not wait.
    try:
        return build(*names).main(arguments, "edalign", standalone_mode=False) or DONE
    except typer.TyperException as error:
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "edalign"
        message = error.format_message()
        stop = "" if message.endswith((".", "?")) else "."
        console.error(f"{message}{stop} See `{command} --help`.")
        return error.exit_code
    except typer.Abort:
        return INTERRUPTED


def build(*names: str) -> Any:
    """Return the parser of these commands."""
    app = typer.Typer(cls=PlainHelpGroup, context_settings=_SETTINGS, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_root)
    for name in names:
        if find_spec(f"edalign_tui.cli.{name}") is None:
            from edalign_tui.cli.running import kind_command

            _add(app, name, kind_command(name))
        elif hasattr(module := import_module(f"edalign_tui.cli.{name}"), "COMMAND"):
            _add(app, name, module.COMMAND)
        else:
            group = _group(app, name, module.__doc__)
            for verb, command in module.VERBS.items():
                _add(group, verb, command)
    return typer.main.get_command(app)


def _group(app: typer.Typer, name: str, help: str | None) -> typer.Typer:
    """Return the group of commands that begin with `name`. It is made if it is not there yet."""
    for known in app.registered_groups:
        if known.name == name and known.typer_instance:
            return known.typer_instance
    group = typer.Typer(cls=PlainHelpGroup, help=help)
    group.callback()(_choose_history)
    app.add_typer(group, name=name)
    return group


def _add(app: typer.Typer, name: str, command: Command) -> None:
    first, _, name = name.rpartition(" ")
    if first:
        app = _group(app, first, GROUPS[first])
    add_command(app, name, command, partial(_call, command))


def _call(command: Command, /, **values: Any) -> None:
    inputs = [
        word
        for name, declared in command.parameters.items()
        if declared.reads_file and values[name] is not None
        for word in (values[name] if isinstance(values[name], list) else [values[name]])
    ]
    with _reporting_errors():
        if inputs.count("-") > 1:
            raise OptionError("only one argument can be standard input; put the other in a file")
        _check_output(values.get("output") or "-", inputs, values.get("db"))
        try:
            command.run(**values)
        except (MemoryError, WorkerKilledError) as error:
            if flags := _memory_flags(values):
                error.add_note(f"or lower {' or '.join(flags)}")
            raise


def _memory_flags(values: dict[str, Any]) -> list[str]:
    """Return the flags of this very command that can make it use less memory."""
    helps = {
        "--max-memory": values.get("max_memory") is not None,
        "--threads": values.get("threads") not in (None, 1),
    }
    return [flag for flag, would in helps.items() if would]


def _check_output(output: str, inputs: list[str], db: str | None) -> None:
    """Refuse an output file that is also an input or the history."""
    if output == "-" or (replaced := _identify(output)) is None:
        return
    from edalign.interface import InputOptions, split_selection
    from edalign_storage.location import default_path
    from edalign_tui.jobs.arguments import expand

    inputs = [argument for word in inputs for argument in expand(word)]
    files = [found[0] for word in inputs if (found := split_selection(word, InputOptions()))]
    roles = dict.fromkeys(files, "an input") | {str(db or default_path()): "the history"}
    for path, role in roles.items():
        if _identify(path) == replaced:
            name = escape_controls(output)
            raise OptionError(
                f"--output would replace {name}, which is {role}; choose another file"
            )


def _identify(name: str) -> tuple[int, int] | None:
    """Return what all the names of a regular file share, or None. `-` is standard input."""
    try:
        status = os.fstat(0) if name == "-" else Path(name).expanduser().stat()
    except (OSError, ValueError, RuntimeError):  # The last, if there is no home folder.
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _show_version(asked: bool) -> None:
    if asked:
        print(f"edalign {__version__}")
        raise typer.Exit


def _choose_history(db: _DbFlag = None) -> None:
    if db is not None:
        os.environ["EDALIGN_DB"] = db


def _root(
    context: typer.Context,
    db: _DbFlag = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Exact comparison of sequences and elastic-degenerate strings, in little memory.

    With no command, opens the terminal app.
    """
    if context.invoked_subcommand is not None:
        _choose_history(db)
        return
    with _reporting_errors():
        if not (sys.stdin and sys.stdin.isatty()):
            raise OptionError(
                "the app needs a terminal (with ssh, add -t); or see `edalign --help`"
            )
        from edalign_tui.app import run

        run(None if db is None else Path(db))


@contextmanager
def _reporting_errors() -> Iterator[None]:
    """Turn whatever is raised inside into a message and an exit status."""
    try:
        yield
        sys.stdout.flush()
    except (typer.Exit, typer.Abort, typer.TyperException):
        raise
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("EDALIGN_DEBUG"):
            raise
        raise typer.Exit(_report(error)) from None


def _report(error: BaseException) -> int:
    try:
        sys.stdout.flush()
    except OSError:
        # Python would try again on its way out, and complain.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    if isinstance(error, BrokenPipeError):
        return DONE
    interrupted = isinstance(error, KeyboardInterrupt | Cancelled)
    message = "; ".join(
        ["interrupted" if interrupted else describe_error(error), *getattr(error, "__notes__", ())]
    )
    if interrupted:
        console.say(message)
        return INTERRUPTED
    console.error(message)
    return BAD_INPUT if isinstance(error, InputError | OptionError | MemoryBudgetError) else FAILED
