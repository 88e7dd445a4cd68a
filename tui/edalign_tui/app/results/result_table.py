"""This table of results can be sorted by any column and filtered, by what its cells show."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

from rich.text import Text
from textual import on
from textual.binding import Binding, BindingType

from edalign import OptionError
from edalign_tui.app.base import BaseApp
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.prompts import PickDialog, PromptDialog
from edalign_tui.app.widgets.table import ItemTable, RowItem, TableColumn
from edalign_tui.jobs.filters import filter_words, parse_condition

_NUMBER = re.compile(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?")
_NO_MATCH = "No row passes the filter. Press / to change it."

Cells = Callable[[int], object]
"""This gives a row's cell in a column. Only those that are needed are made."""


def _name(column: TableColumn[Any]) -> str:
    return "strand" if column.title == "±" else re.sub(r"\W", "_", column.title.casefold())


def _value(column: TableColumn[Any], cell: object) -> Any:
    """Return a number for a column that is set right, such as `98.5%` or the start of a range."""
    if cell is None:
        return None
    if not column.right:
        return str(cell).casefold()
    if isinstance(cell, int | float):
        return cell
    number = _NUMBER.match(str(cell))
    return float(number[0].replace(",", "")) if number else None


def _test(word: str, columns: Sequence[TableColumn[Any]]) -> Callable[[Cells], bool]:
    if not (condition := parse_condition(word)):
        return lambda cells: any(
            word in str(cell).casefold()
            for cell in map(cells, range(len(columns)))
            if cell is not None
        )
    name, sign, text = condition
    if name not in (names := list(map(_name, columns))):
        raise OptionError(f"there is no column {name!r}; choose from {', '.join(names)}")
    column = columns[place := names.index(name)]
    if not text or (column.right and not _NUMBER.fullmatch(text.removesuffix("%"))):
        needed = "a number" if column.right else "a value"
        raise OptionError(f"{name}{sign} needs {needed} after it")
    wanted, holds = _value(column, text), condition.compare
    return lambda cells: (
        (value := _value(column, cells(place))) is not None and holds(value, wanted)
    )


class Arrangement(NamedTuple):
    filter: str = ""
    column: int | None = None
    descending: bool = False

    def tests(self, columns: Sequence[TableColumn[Any]]) -> list[Callable[[Cells], bool]]:
        return [_test(word, columns) for word in filter_words(self.filter.casefold())]

    def places(self, columns: Sequence[TableColumn[Any]], rows: Iterable[Cells]) -> list[int]:
        """Return the places of the rows that pass, in order. Empty cells come last."""
        tests, by = self.tests(columns), self.column
        keys: dict[int, Any] = {
            place: None if by is None else _value(columns[by], cells(by))
            for place, cells in enumerate(rows)
            if all(test(cells) for test in tests)
        }
        filled = [place for place, key in keys.items() if key is not None]
        filled.sort(key=keys.__getitem__, reverse=self.descending)
        return filled + [place for place, key in keys.items() if key is None]


class ResultTable(ItemTable[RowItem]):
    """Its `items` are those that pass the filter, in the order that is shown."""

    app: BaseApp

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("s", "ask_order", "Sort", tooltip="Sort; the same column again reverses"),
        Binding("slash", "ask_filter", "Filter", tooltip="Filter the rows"),
    ]

    def __init__(
        self, columns: Sequence[TableColumn[RowItem]], items: Sequence[RowItem], **settings: str
    ) -> None:
        super().__init__(columns, items, **settings)
        self._all_columns, self._all_items = columns, items
        self._title, self._empty = settings.get("title", ""), self.empty
        self.arrangement = Arrangement()

    def all_cells(self) -> Iterable[Cells]:
        """Yield the cells of every item, in the first order. This is called on a thread."""

        def cell(item: RowItem, place: int) -> object:
            return self._all_columns[place].cell(item)

        return (partial(cell, item) for item in self._all_items)

    def go_to(self, item: RowItem) -> None:
        if item in self.items:
            self.move_to(self.items.index(item))
        else:
            self.notify("The filter hides that row. Press / to change it.")

    def action_ask_order(self) -> None:
        titles = [(column.title, "") for column in self._all_columns]
        self.app.ask(PickDialog("Sort by", titles, self.arrangement.column or 0), self._sort_by)

    @on(ItemTable.HeaderClicked)
    def _sort_by_title(self, event: ItemTable.HeaderClicked) -> None:
        self.app.start_task(self._sort_by(event.index))

    async def _sort_by(self, column: int) -> None:
        descending = column == self.arrangement.column and not self.arrangement.descending
        await self._arrange(self.arrangement._replace(column=column, descending=descending))

    def action_ask_filter(self) -> None:
        def parse(text: str) -> Arrangement:
            (arrangement := self.arrangement._replace(filter=text.strip())).tests(self._all_columns)
            return arrangement

        names = [_name(column) for column in self._all_columns]
        numeric = [_name(column) for column in self._all_columns if column.right] or names
        hint = (
            f"Words that a row must hold, or conditions such as {numeric[-1]}>=20. "
            f"The columns are {', '.join(names)}. Leave it empty for all rows."
        )
        self.app.ask(PromptDialog("Filter", hint, parse, self.arrangement.filter), self._arrange)

    async def _arrange(self, wanted: Arrangement) -> None:
        self.arrangement, self.border_title = wanted, "Reading every row…"
        with self.app.holding_keys():
            places = await in_thread(lambda: wanted.places(self._all_columns, self.all_cells()))
        if self.arrangement is not wanted:
            return
        columns = list(self._all_columns)
        if (by := wanted.column) is not None:  # The column that gives the order is never left out.
            arrow = "↓" if wanted.descending else "↑"
            columns[by] = replace(columns[by], title=columns[by].title + arrow, optional=0)
        self.columns, self.empty = columns, _NO_MATCH if self._all_items else self._empty
        passed = f"{len(places):,} of {len(self._all_items):,}: {wanted.filter}"
        self.border_title = Text(passed if wanted.filter else self._title)
        self.show([self._all_items[place] for place in places], 0)
