"""The forms in which what is on the screen can be written to a file."""

from collections.abc import Callable, Iterable
from functools import partial
from io import StringIO
from pathlib import Path
from typing import NamedTuple, TextIO

from edalign.errors import OptionError
from edalign.output import open_output
from edalign_tui.reports.tables import TABLE_FORMATS, Table, write_table

_SUFFIXES = {"text": "txt", "markdown": "md", "latex": "tex", "fasta": "fa", "newick": "nwk"}
_MOST_COPIED = 100_000


class Export(NamedTuple):
    label: str
    suffix: str
    write: Callable[[TextIO], object]

    def save(self, path: str, replace: bool) -> Path:
        """Write the file, whole or not at all. Unless `replace` is set, it must be a new one."""
        try:
            target = Path(path).expanduser().absolute()
        except RuntimeError as error:
            raise OptionError(f"{path}: {error}") from None
        if not replace and target.is_file():
            raise FileExistsError(path)
        with open_output(target) as out:
            self.write(out)
        return target

    def clipboard_text(self) -> str:
        self.write(out := StringIO())
        if out.tell() > _MOST_COPIED:
            raise OptionError("this is more than a terminal's clipboard takes; save it to a file")
        return out.getvalue()


def format_exports(formats: Iterable[str], write: Callable[[str, TextIO], None]) -> list[Export]:
    return [Export(name, _SUFFIXES.get(name, name), partial(write, name)) for name in formats]


def table_exports(table: Callable[[], Table]) -> list[Export]:
    return format_exports(TABLE_FORMATS, lambda name, out: write_table(table(), name, out))


def text_export(label: str, suffix: str, text: Callable[[], str]) -> Export:
    return Export(label, suffix, lambda out: out.write(text().rstrip("\n") + "\n"))
