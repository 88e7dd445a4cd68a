"""All result screens share a heading, views behind tabs, the run's details and export."""

from dataclasses import dataclass
from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Static

from edalign.interface import HINT, escape_controls, format_seconds, format_size
from edalign_storage.runs import DONE, Run
from edalign_tui.app.base import EXPORT, BaseScreen
from edalign_tui.app.dialogs.export import Export, figure_exports, format_exports, text_export
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.runs import Details, format_details
from edalign_tui.app.widgets.drawing_view import DrawingView, TabBar
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.jobs.kind import has_charts
from edalign_tui.jobs.kinds import load_kind
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.reports.listing import label_notice

DETAILS = "Details"


def draw_heading(title: str, *parts: object) -> Text:
    """Return a result in one line: its figures first, since names may be too long to fit."""
    figures = Text(" · ").join(
        Text(escape_controls(str(part)), styles.STRONG) for part in parts if part
    )
    return Text.assemble(" ", figures, (f"  {escape_controls(title)}", styles.ACCENT))


def cost_details(seconds: float, peak_bytes: int) -> Details:
    return [("Peak memory", format_size(peak_bytes)), ("Time", format_seconds(seconds))]


def run_details(run: Run) -> Details:
    return [
        ("Run", str(run.id) if run.id else "not saved"),
        ("Status", run.status if run.status != DONE else None),
        ("Error", run.error),
        ("Label", run.label),
        ("Note", run.note),
        *map(label_notice, run.notices),
        ("Command", run.command),
        ("Started", f"{run.created.astimezone():%Y-%m-%d %H:%M:%S}"),
        ("Version", run.version),
        ("CPU", run.cpu),
    ]


class DetailList(VerticalScroll):
    def __init__(self, details: Details, id: str | None = None) -> None:
        super().__init__(id=id, classes="panel")
        self._details = format_details(details)

    def compose(self) -> ComposeResult:
        grid = Table.grid(padding=(0, 2))
        grid.add_column(style=styles.MUTED, no_wrap=True)
        grid.add_column(overflow="fold")
        for label, value in self._details:
            grid.add_row(Text(label), Text(value))
        yield Static(grid)

    def export_text(self) -> str:
        width = max((len(label) for label, _ in self._details), default=0)
        return "\n".join(f"{label:<{width}}  {value}" for label, value in self._details)


@dataclass(frozen=True)
class ResultSource:
    """A result comes from `limit` rows of a run from `offset`, or from all of them."""

    outcome: Outcome
    offset: int = 0
    limit: int | None = None


class ResultScreen(BaseScreen):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v,right_square_bracket", "view(1)", "View", tooltip="Next view"),
        Binding("V,left_square_bracket", "view(-1)", "Previous view", show=False),
        EXPORT,
        Binding("y", "copy", "Copy the command line", show=False),
        Binding("escape", "back", "Back"),
    ]
    AUTO_FOCUS = ""
    HAS_ASIDE = True
    """If this is set, a wide terminal shows the details beside the first view."""

    def __init__(self, source: ResultSource | None, heading: Text, details: Details) -> None:
        super().__init__()
        self.source, self._heading = source, heading
        self._details = details + (run_details(source.outcome.run) if source else [])
        self._views: dict[str, Widget] = {}

    def views(self) -> dict[str, Widget]:
        """Return the views by the names of their tabs. The details are added as the last."""
        raise NotImplementedError

    def compose_body(self) -> ComposeResult:
        self._views = self.views() | {DETAILS: DetailList(self._details)}
        yield DrawingView(self._draw_heading, id="heading")
        yield TextLabel(self._draw_hints(), id="hints")
        self._tabs = TabBar(list(self._views), 0, "", id="views")
        yield self._tabs
        with Horizontal():
            yield Vertical(*self._views.values(), id="view")
            aside = DetailList(self._details, id="details-aside")
            aside.can_focus, aside.border_title = False, DETAILS
            yield aside

    def _draw_heading(self, width: int, height: int) -> list[Text]:
        heading = self._heading.copy()
        heading.truncate(width, overflow="ellipsis")
        return [heading]

    def _draw_hints(self) -> Text:
        """Hints are about a whole run, so one result of a batch does not show them."""
        whole = self.source and self.source.limit is None
        notices = self.source.outcome.run.notices if self.source and whole else []
        hints = (escape_controls(notice) for notice in notices if notice.startswith(HINT))
        return Text("\n".join(hints), styles.WARNING)

    def on_mount(self) -> None:
        self.show_view(next(iter(self._views)))

    @property
    def view_name(self) -> str:
        return list(self._views)[self._tabs.active]

    def show_view(self, name: str) -> None:
        self._tabs.activate(list(self._views).index(name))
        for other, view in self._views.items():
            view.display = other == name
        self.set_class(self.HAS_ASIDE and name == next(iter(self._views)), "-with-aside")
        parts = self._views[name].walk_children(Widget, with_self=True)
        self.set_focus(next((part for part in parts if part.can_focus), None))

    def action_view(self, step: int) -> None:
        names = list(self._views)
        self.show_view(names[(names.index(self.view_name) + step) % len(names)])

    @on(TabBar.Clicked, "#views")
    def _choose_view(self, event: TabBar.Clicked) -> None:
        self.show_view(list(self._views)[event.index])

    def action_back(self) -> None:
        if self.is_active:
            self.app.pop_screen()

    def action_copy(self) -> None:
        self.copy_command(self.source.outcome.run.command if self.source else "")

    def result_exports(self) -> list[Export]:
        if (source := self.source) is None:
            return []
        write = source.outcome.write
        return format_exports(
            source.outcome.formats, lambda name, out: write(name, out, source.offset, source.limit)
        )

    def figure_exports(self) -> list[Export]:
        if (source := self.source) is None or not has_charts(load_kind(source.outcome.run.kind)):
            return []
        return figure_exports(lambda: source.outcome.charts(source.offset))

    def exports(self) -> tuple[str, list[Export]]:
        view = self._views[self.view_name]
        texts = [
            part.export_text  # type: ignore[attr-defined]
            for part in view.walk_children(Widget, with_self=True)
            if getattr(part, "export_text", None) and part.display
        ]
        shown = text_export(
            "this view, as text", "txt", lambda: "\n\n".join(text() for text in texts)
        )
        run = self.source and self.source.outcome.run
        name = f"{run.kind}-{run.id or 'result'}".replace(" ", "-") if run else "comparison"
        return name, [*self.result_exports(), *([shown] if texts else []), *self.figure_exports()]


class PlainScreen(ResultScreen):
    """This shows a result of a kind that has no screen of its own."""

    HELP = """The result, as its command writes it."""

    def __init__(self, source: ResultSource, text: str) -> None:
        run = source.outcome.run
        super().__init__(source, draw_heading(run.inputs, run.kind, run.headline), [])
        self._text = text

    def views(self) -> dict[str, Widget]:
        return {"Result": VerticalScroll(TextLabel(self._text.expandtabs()), classes="panel")}
