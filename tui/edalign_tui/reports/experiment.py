"""The trials of an experiment as a table, as growth exponents and as charts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import log
from statistics import linear_regression, median
from typing import Any

from edalign.interface import JsonFields, check_choice, format_seconds, format_size, percent
from edalign_storage.metrics import Metrics
from edalign_storage.runs import DONE
from edalign_tui.reports.charts import Axis, Chart, Line, axis_for
from edalign_tui.reports.tables import (
    Column,
    Report,
    Table,
    format_count,
    format_setting,
    is_number,
    setting_column,
)

TableRow = dict[str, Any]

_SHOWN: dict[str, Callable[[Any], str]] = {"coverage": percent, "peak_bytes": format_size}
_FIRST = ("score", "nodes", "peak_bytes")
_TIMES: dict[str, Callable[[list[float]], float]] = {
    "seconds": median,
    "seconds_min": min,
    "seconds_max": max,
}
_FURTHER = ("results", "covered", "segments", "hits", "peak_nodes", "comparisons")
_GROWING = ("nodes", "peak_bytes", "seconds")
_USUALLY_DRAWN = ("score", "coverage", "hits", "mapped", "nodes", "peak_bytes")
_CURVES = {
    "node_curve": ("row", "live nodes"),
    "cursor_curve": ("letters read", "cursors alive"),
    "arc_curve": ("node", "lateral arcs for each node"),
}


@dataclass
class Trial(JsonFields):
    """One run of one combination. A command that compares methods has metrics for each."""

    point: dict[str, Any]
    repeat: int = 1
    status: str = DONE
    error: str = ""
    metrics: list[Metrics] = field(default_factory=list)
    measures: dict[str, Any] = field(default_factory=dict)
    """The numbers and the curves that only this kind of run has."""


def growth_exponent(points: Iterable[tuple[float, float | None]]) -> float | None:
    """Return the k of the power law y = c·x^k that fits best, by least squares on logarithms."""
    logs = [(log(x), log(y)) for x, y in points if x and y]
    if len({x for x, _ in logs}) < 2:
        return None
    slope = linear_regression([x for x, _ in logs], [y for _, y in logs]).slope
    return round(slope, 3) + 0.0  # Never -0.0.


class Findings:
    """`size` is the varied option against which growth is fitted, and `draw` what to plot."""

    def __init__(
        self,
        trials: Iterable[Trial],
        varied: Mapping[str, Sequence[Any]],
        size: str | None = None,
        draw: str | None = None,
    ) -> None:
        self._varied, self._size = varied, size
        self._asked = [name.strip().replace("-", "_") for name in draw.split(",")] if draw else []
        repeats: dict[tuple[Any, ...], list[Trial]] = defaultdict(list)
        for trial in trials:
            repeats[tuple(self._rank(name, trial.point[name]) for name in varied)].append(trial)
        self.points: list[dict[str, Any]] = []
        """For each row of the table, its combination."""
        self._rows: list[TableRow] = []
        self._keys = list(varied)
        for _, same in sorted(repeats.items()):
            rows = _summarise(same)
            self._rows += rows
            self.points += [same[0].point] * len(rows)
            if len(rows) > 1 and "method" not in self._keys:
                self._keys.append("method")
        self._growth = self._fit(size) if size else []

    def _rank(self, name: str, value: Any) -> Any:
        """Numbers go up, also in an extended experiment. Words stay in the order given."""
        values = self._varied[name]
        return value if all(map(is_number, values)) else values.index(value)

    def _series(self, along: str | None) -> dict[tuple[Any, ...], list[TableRow]]:
        """Group the rows that differ only in one option, under the values of the others."""
        series = defaultdict(list)
        for row in self._rows:
            series[tuple((key, row.get(key)) for key in self._keys if key != along)].append(row)
        return series

    def _fit(self, size: str) -> list[TableRow]:
        fits = []
        for others, rows in self._series(size).items():
            exponents = {
                f"{name}_exponent": growth_exponent((row[size], row.get(name)) for row in rows)
                for name in _GROWING
            }
            for row in rows:
                row.update(exponents)
            fits.append(dict(others) | exponents)
        return fits

    def _measured(self) -> list[str]:
        """Return the keys of the numbers that were measured."""
        found = {key: None for row in self._rows for key in row if is_number(row[key])}
        if all(row.get("results", 1) == 1 for row in self._rows):
            found.pop("results", None)
        fitted = [key for key in found if key.endswith("_exponent")]
        keys = dict.fromkeys([*_FIRST, *_TIMES, *found])
        return [key for key in keys if key not in (*self._keys, *fitted, "repeats")]

    def table(self) -> Table:
        """Return a row for each combination, with every column that programs may want."""
        columns = [setting_column(key, (row.get(key) for row in self._rows)) for key in self._keys]
        for key in [*self._measured(), "repeats"]:
            show = format_seconds if key in _TIMES else _SHOWN.get(key, format_count)
            columns.append(Column(key, key, show, numeric=True))
        columns += _exponent_columns() if self._size else []
        columns += [Column("status", "status"), Column("error", "error")]
        return Table(
            columns, [{one.key: row.get(one.key) for one in columns} for row in self._rows]
        )

    def readable_table(self) -> Table:
        """Return the table without the columns that say nothing, or that `growth` says better."""
        hidden = {"repeats", "error", *(column.key for column in _exponent_columns())}
        if all(row.get("repeats", 0) <= 1 for row in self._rows):
            hidden |= {"seconds_min", "seconds_max"}
        if all(row["status"] == DONE for row in self._rows):
            hidden.add("status")
        return self.table().without(*hidden).without_empty_columns()

    def growth(self) -> Table | None:
        exponents = Table(_exponent_columns(), self._growth).without_empty_columns().columns
        others = [
            setting_column(key, (row[key] for row in self._growth))
            for key in self._keys
            if key != self._size
        ]
        return Table([*others, *exponents], self._growth) if exponents else None

    def problems(self) -> Table | None:
        """Return why each combination that has no result has none."""
        columns = [one for one in self.table().columns if one.key in (*self._keys, "error")]
        rows = [row for row in self._rows if row["error"]]
        return Table(columns, rows) if rows else None

    @property
    def growth_title(self) -> str:
        return f"Growth with {self._size} (1 is linear, 2 is quadratic)"

    def report(self, format: str) -> Report:
        """CSV and TSV are one table with every number. The other formats are for people."""
        if format in ("csv", "tsv"):
            yield self.table()
            return
        yield self.readable_table()
        for title, table in (self.growth_title, self.growth()), ("No result", self.problems()):
            if table:
                yield f"\n{'% ' * (format == 'latex')}{title}:\n\n"
                yield table

    def drawable(self) -> list[str]:
        """Return the names of the columns and the curves for which there is a chart."""
        numbers = [key for key in self._measured() if key not in ("seconds_min", "seconds_max")]
        names = [*(numbers if self._keys else ()), *_CURVES]
        return [
            name for name in names if any(row.get(name) not in (None, []) for row in self._rows)
        ]

    def drawn(self) -> list[str]:
        """Return what was asked for, or else the first main column that changes, and the time."""
        drawable = self.drawable()
        if asked := [name for name in self._asked if name in drawable]:
            return asked
        telling = _GROWING[:2] if self._size else _USUALLY_DRAWN
        changing = [name for name in telling if self._changes(name)]
        return [name for name in (*changing[:1], "seconds") if name in drawable] or drawable

    def _changes(self, name: str) -> bool:
        return len({row.get(name) for row in self._rows} - {None}) > 1

    def charts(self) -> list[Chart]:
        for name in self._asked if (drawable := self.drawable()) else ():
            check_choice("column or curve to draw", name, drawable)
        return [self.chart(name) for name in self.drawn()]

    def chart(self, name: str) -> Chart:
        return self._curves(name) if name in _CURVES else self._trend(name)

    def _curves(self, name: str) -> Chart:
        lines = [
            Line(_legend(others), rows[0][name])
            for others, rows in self._series(None).items()
            if rows[0].get(name)
        ]
        across, up = _CURVES[name]
        x = axis_for(across, [line.points[-1][0] for line in lines])
        y = axis_for(up, [max(y for _, y in line.points) for line in lines])
        if x.logarithmic:  # It has no place for 0.
            lines = [one._replace(points=[at for at in one.points if at[0]]) for one in lines]
        return Chart(x, y, lines)

    def _trend(self, name: str) -> Chart:
        """Plot against the size, or else against the numeric option that has the most values."""
        values: dict[str, list[Any]] = {
            key: list(dict.fromkeys(row.get(key) for row in self._rows)) for key in self._keys
        }
        numeric = [key for key in values if all(map(is_number, values[key]))]
        along = max(numeric or values, key=lambda key: len(values[key]))
        if self._size in numeric and len(values[self._size]) > 1:
            along = self._size
        x = Axis(along, categories=tuple(map(format_setting, values[along])))
        if numeric:
            x = axis_for(along, values[along], logarithmic=along == self._size or None)
        lines = []
        for others, rows in self._series(along).items():
            if rows := [row for row in rows if row.get(name) is not None]:
                xs = [row[along] if numeric else values[along].index(row[along]) for row in rows]
                points = [(x, row[name]) for x, row in zip(xs, rows, strict=True)]
                spread = [(row["seconds_min"], row["seconds_max"]) for row in rows]
                lines.append(Line(_legend(others), points, spread if name == "seconds" else ()))
        heights = [y for line in lines for _, y in line.points]
        y = axis_for(name, heights, logarithmic=(x.logarithmic and name in _GROWING) or None)
        return Chart(x, y, lines, marked=True)


def _summarise(repeats: list[Trial]) -> list[TableRow]:
    """Return the row of one combination, or a row for each of the methods that it compares."""
    point = repeats[0].point
    if stopped := next((trial for trial in repeats if trial.error), None):
        return [point | {"status": stopped.status, "error": stopped.error}]
    rows = []
    for first in repeats[0].metrics:
        same = [one for trial in repeats for one in trial.metrics if one.method == first.method]
        times = [one.seconds for one in same if one.seconds is not None]
        row = {"method": first.method} | point | repeats[0].measures
        row |= {key: getattr(first, key) for key in (*_FIRST, *_FURTHER) if key not in point}
        row |= {key: sum_up(times) if times else None for key, sum_up in _TIMES.items()}
        row |= {"node_curve": first.curve, "repeats": len(same), "status": DONE, "error": ""}
        rows.append(row | {"method": first.method} if len(repeats[0].metrics) > 1 else row)
    return rows


def _exponent_columns() -> list[Column]:
    keys = (f"{name}_exponent" for name in _GROWING)
    return [Column(key, key, "{:.2f}".format, numeric=True) for key in keys]


def _legend(settings: Iterable[tuple[str, Any]]) -> str:
    return ", ".join(
        value if isinstance(value, str) else f"{name}={format_setting(value)}"
        for name, value in settings
    )
