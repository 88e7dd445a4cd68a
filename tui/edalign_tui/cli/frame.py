"""What surrounds every command: parsing, one-line errors and the exit status."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer

from edalign.errors import Cancelled, InputError, MemoryBudgetError, OptionError
from edalign.version import __version__
from edalign_tui.cli import console
from edalign_tui.cli.commands import COMMANDS
from edalign_tui.cli.groups import spread_groups
from edalign_tui.cli.help import Command, Group
from edalign_tui.cli.options import Db
from edalign_tui.cli.overwriting import check_output
from edalign_tui.jobs.failures import describe_error

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130

_SETTINGS = {"help_option_names": ["--help", "-h"], "max_content_width": 100}


def dispatch(arguments: list[str]) -> int:
    sys.stdout = sys.stdout or io.StringIO()  # It was closed, as by `>&-`.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name may not fit the locale.
    # Only the command that is asked for is imported and built.
    names = [name for name in COMMANDS if arguments[:1] == [name]] or list(COMMANDS)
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
    app = typer.Typer(cls=Group, context_settings=_SETTINGS, rich_markup_mode=None)
    app.callback(invoke_without_command=True)(_guarded(_root))
    for name in names:
        module = import_module(f"edalign_tui.cli.{name}")
        command = getattr(module, name)
        if callable(command):
            _add(app, name, command)
            continue
        group = typer.Typer(cls=Group, help=module.__doc__)
        group.callback()(_choose_history)
        for verb in command:
            _add(group, verb.__name__.strip("_"), verb)
        app.add_typer(group, name=name)
    return typer.main.get_command(app)


def _add(app: typer.Typer, name: str, command: Callable[..., None]) -> None:
    app.command(name, cls=Command)(_guarded(spread_groups(command)))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"edalign {__version__}")
        raise typer.Exit


def _choose_history(db: Db = None) -> None:
    if db is not None:
        os.environ["EDALIGN_DB"] = str(db)


def _root(
    context: typer.Context,
    db: Db = None,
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
    elif sys.stdin and sys.stdin.isatty():
        from edalign_tui.app import run

        run(db)
    else:
        raise OptionError("the app needs a terminal (with ssh, add -t); or see `edalign --help`")


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Turn whatever `command` raises into a message and an exit status."""

    @wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            check_output(arguments)
            command(**arguments)
            sys.stdout.flush()
        except (typer.Exit, typer.Abort, typer.TyperException):
            raise
        except (Exception, KeyboardInterrupt) as error:
            if os.environ.get("EDALIGN_DEBUG"):
                raise
            raise typer.Exit(_report(error)) from None

    return guarded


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
