"""The arguments and options that commands share. A dataclass here stands for all of its fields."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from edalign.errors import OptionError, check_choice
from edalign.sequences.alphabets import ALPHABETS

if TYPE_CHECKING:
    from edalign_storage.store import Store

INPUT, OUTPUT, RESOURCES = "Input", "Output and history", "Speed and memory"


def open_store(db: Path | None) -> "Store":
    """Import SQLModel only now: help and shell completion do without it."""
    from edalign_storage.store import Store

    return Store(db)


def option(*flags: str, help: str, panel: str | None = None, **settings: Any) -> Any:
    return typer.Option(*flags, help=help, rich_help_panel=panel, **settings)


def choice(
    flag: str | Sequence[str], choices: Collection[str], help: str, panel: str | None = None
) -> Any:
    """Return an option that takes one of `choices`, lists them and completes them."""
    flags = [flag] if isinstance(flag, str) else flag
    noun = flags[0].lstrip("-")

    def check(value: str | None) -> str | None:
        try:
            return value if value is None else check_choice(noun, value, choices)
        except OptionError as error:
            raise typer.BadParameter(f"{error}.") from None

    return option(
        *flags,
        help=f"{help} One of: {', '.join(choices)}.",
        panel=panel,
        metavar="NAME",
        callback=check,
        autocompletion=lambda: list(choices),
    )


def format_option(formats: Collection[str]) -> Any:
    return choice(("--format", "-f"), formats, "The form of the output.", OUTPUT)


def sequence_argument(name: str, help: str) -> Any:
    forms = "A file, FILE:NAME, FILE:NAME:START-END, - for standard input, or the letters."
    return typer.Argument(metavar=name, help=f"{help} {forms}", show_default=False)


Db = Annotated[
    Path | None,
    option(
        "--db",
        help="The history file. By default EDALIGN_DB, or else one in your data folder.",
        panel=OUTPUT,
        metavar="FILE",
        readable=False,
    ),
]
Output = Annotated[
    str | None,
    option(
        *("--output", "-o"),
        help="Write to this file, whole or not at all, and not to standard output.",
        panel=OUTPUT,
        metavar="FILE",
    ),
]
Label = Annotated[
    str, option("--label", help="A name for the run in the history.", panel=OUTPUT, metavar="TEXT")
]
Threads = Annotated[
    int,
    option("--threads", "-t", help="How many cores to use.", panel=RESOURCES, min=1, metavar="N"),
]
Scheduler = Annotated[
    str | None,
    option(
        "--scheduler",
        help="Run on the Dask cluster at this address, such as tcp://HOST:8786, or in this "
        "scheduler file.",
        panel=RESOURCES,
        metavar="ADDRESS",
    ),
]
Alphabet = Annotated[
    str | None,
    choice("--alphabet", ("auto", *ALPHABETS), "The kind of letters; detected by default.", INPUT),
]


@dataclass(frozen=True)
class Common:
    output: Output = None
    db: Db = None
    no_save: Annotated[
        bool, option("--no-save", help="Keep the run out of the history.", panel=OUTPUT)
    ] = False
    label: Label = ""
    quiet: Annotated[bool, option("--quiet", "-q", help="Show no progress.", panel=OUTPUT)] = False


@dataclass(frozen=True)
class Batch:
    threads: Threads = 1
    scheduler: Scheduler = None
    resume: Annotated[
        bool,
        option(
            "--resume",
            help="Go on from where this same command stopped, if it did. The output is whole.",
            panel=RESOURCES,
        ),
    ] = False

    def parameters(self) -> dict[str, Any]:
        return {"threads": self.threads, "scheduler": self.scheduler}
