"""Stored runs side by side: the options in which they differ, and filters and orders on those."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property
from hashlib import sha256
from typing import Any, NamedTuple

from edalign import OptionError
from edalign.interface import check_choice, parse_size
from edalign_storage.runs import Run
from edalign_tui.jobs.filters import Condition, filter_words, parse_condition
from edalign_tui.jobs.kinds import EXPERIMENT, KINDS, load_kind
from edalign_tui.jobs.kinds.experiment.design import studied_kinds
from edalign_tui.reports.charts import Chart, node_charts
from edalign_tui.reports.comparison import compare_runs
from edalign_tui.reports.listing import SUMMARY_KEYS, list_runs, summary_row
from edalign_tui.reports.tables import Table, format_setting, is_number, spell_settings

_SEARCHED = ("label", "note", "inputs", "method", "headline", "kind", "status")
_GAP_SCORES = "gap_open", "gap_extend"


class ListedRun(NamedTuple):
    run: Run
    settings: dict[str, Any]
    facts: dict[str, Any]
    """The settings, and the columns of a list."""

    @classmethod
    def of(cls, run: Run) -> "ListedRun":
        settings = _settings(run)
        return cls(run, settings, settings | summary_row(run) | {"id": run.id})

    @property
    def text(self) -> str:
        """What the words of a filter are sought in."""
        names = (origin.get("names", "") for origin in self.run.origins.values())
        return "\n".join([*(getattr(self.run, key) for key in _SEARCHED), *names]).casefold()


class RunList:
    def __init__(self, items: Iterable[ListedRun]) -> None:
        self.items = list(items)

    @classmethod
    def of(cls, runs: Iterable[Run]) -> "RunList":
        return cls(map(ListedRun.of, runs))

    @property
    def runs(self) -> list[Run]:
        return [item.run for item in self.items]

    @cached_property
    def differing(self) -> list[str]:
        """The options in which two runs of the same kind differ, as they are met in the list."""
        firsts: dict[tuple[str, str], Any] = {}
        names = {
            name: None
            for item in self.items
            for name, value in item.settings.items()
            if firsts.setdefault((item.run.kind, name), value) != value
        }
        is_affine = any(item.settings.get("gap", 0) is None for item in self.items)
        repeated = {*SUMMARY_KEYS, *(["gap"] if is_affine else _GAP_SCORES)}
        return [name for name in names if name not in repeated]

    def differences(self) -> list[dict[str, Any]]:
        """Return each run's values of the options that differ."""
        return [{name: item.settings.get(name) for name in self.differing} for item in self.items]

    def table(self) -> Table:
        return list_runs(self.runs, self.differences())

    def comparison(self) -> Table:
        return compare_runs(self.runs, self.differences())

    def curves(self) -> list[tuple[str, list[list[int]]]]:
        """Return the live nodes by row of each method of each run, named by what sets it apart."""
        return [
            (f"{run.id} {run.label or one.method} {spell_settings(options)}".rstrip(), one.curve)
            for run, options in zip(self.runs, self.differences(), strict=True)
            for one in run.figures
        ]

    def charts(self) -> list[Chart]:
        return node_charts(self.curves())

    def filtered(self, text: str) -> "RunList":
        """Keep the runs that have every word of `text`, and meet conditions such as `score>100`."""
        tests = list(map(self._test, filter_words(text)))
        return RunList(item for item in self.items if all(test(item) for test in tests))

    def sorted(self, key: str, descending: bool = True) -> "RunList":
        """Order by a column or an option. The runs that have no value for it come last."""
        name = self._known("sort key", key)

        def place(item: ListedRun) -> tuple[Any, ...]:
            number = _to_number(value := item.facts[name])
            return number is None, format_setting(value) if number is None else number, item.run.id

        having = (item for item in self.items if item.facts.get(name) is not None)
        lacking = [item for item in self.items if item.facts.get(name) is None]
        lacking.sort(key=lambda item: item.run.id or 0, reverse=descending)
        return RunList([*sorted(having, key=place, reverse=descending), *lacking])

    def _known(self, what: str, word: str) -> str:
        name = word.replace("-", "_")
        if name in ("id", *SUMMARY_KEYS) or any(name in item.facts for item in self.items):
            return name
        options = (option for kind in studied_kinds() for option in load_kind(kind).options)
        return check_choice(what, name, dict.fromkeys([*SUMMARY_KEYS, *options]))

    def _test(self, word: str) -> Callable[[ListedRun], bool]:
        folded = word.casefold()
        if not (condition := parse_condition(word)):
            return lambda item: folded in item.text
        try:
            name = self._known("option or column", condition.name)
        except OptionError:
            if not any(folded in item.text for item in self.items):
                raise
            return lambda item: folded in item.text
        values = (item.facts.get(name) for item in self.items)
        if (
            condition.is_order
            and _to_number(condition.wanted) is None
            and any(map(is_number, values))
        ):
            raise OptionError(f"{name} is a number, so write one after {name}{condition.sign}")
        # A label may well read like a condition.
        return lambda item: (
            (name in item.facts and _holds(item.facts[name], condition))
            or folded in f"{item.run.label} {item.run.note}".casefold().split()
        )


def _holds(value: Any, condition: Condition) -> bool:
    compare, wanted = condition.compare, condition.wanted
    numbers = _to_number(value), _to_number(wanted)
    if None not in numbers:
        return compare(numbers[0], numbers[1])
    if value is None and condition.is_order:
        return False
    spelt = {"true": "yes", "false": "no"} if isinstance(value, bool) else {}
    return compare(format_setting(value).casefold(), spelt.get(wanted.lower(), wanted.casefold()))


def _to_number(value: Any) -> float | None:
    """Return the number that a value is or spells. A size such as 16M is its bytes."""
    if not isinstance(value, str):
        return value if is_number(value) else None
    if value.lstrip("+-.")[:1].isdigit():
        for parse in float, parse_size:
            with suppress(ValueError):
                return parse(value)
    return None


def _settings(run: Run) -> dict[str, Any]:
    """Return a run's options as plain values. One that is newer than the run has its default."""
    values = run.parameters
    if run.kind in KINDS:
        values = load_kind(run.kind).defaults | values
    if run.kind == EXPERIMENT:  # What it varies is in its headline, and too wide for a column.
        values = values["options"]
    settings = {name: _plain(value) for name, value in values.items()}
    if file := settings.pop("matrix_file", None):
        settings["matrix"] = file
    if all(name in settings for name in _GAP_SCORES):
        first, further = (settings[name] for name in _GAP_SCORES)
        settings["gap"] = first if first == further else None
    return settings


def _plain(value: Any) -> Any:
    if isinstance(value, list | dict):
        return ",".join(map(str, value))
    if isinstance(value, str) and "\n" in value:
        return "text " + sha256(value.encode()).hexdigest()[:6]
    return int(value) if isinstance(value, float) and value.is_integer() else value
