"""What the screens of all results share: a heading, views behind tabs, details and export."""

from dataclasses import dataclass
from typing import ClassVar

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.widget import Widget

from edalign_tui.app.drawing.facts import Facts, run_facts
from edalign_tui.app.screens.page import EXPORT, Page
from edalign_tui.app.services.exports import Export, format_exports, text_export
from edalign_tui.app.widgets.fact_list import FactList
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.tab_bar import TabBar
from edalign_tui.jobs.outcome import Outcome

DETAILS = "Details"


@dataclass(frozen=True)
class Source:
    """Where a result comes from: `limit` rows of a run from `offset`, or all of them."""

    outcome: Outcome
    offset: int = 0
    limit: int | None = None


class ResultScreen(Page):
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v,right_square_bracket", "view(1)", "View", tooltip="Next view"),
        Binding("V,left_square_bracket", "view(-1)", "Previous view", show=False),
        EXPORT,
        Binding("y", "copy", "Copy the command line", show=False),
        Binding("escape", "back", "Back"),
    ]
    AUTO_FOCUS = ""
    HAS_ASIDE = True
    """Whether a wide terminal shows the details beside the first view."""

    def __init__(self, source: Source | None, heading: Text, facts: Facts) -> None:
        super().__init__()
        self.source, self._heading = source, heading
        self._facts = facts + (run_facts(source.outcome.run) if source else [])
        self._views: dict[str, Widget] = {}

    def views(self) -> dict[str, Widget]:
        raise NotImplementedError

    def compose_body(self) -> ComposeResult:
        self._views = self.views() | {DETAILS: FactList(self._facts)}
        yield Picture(self._draw_heading, id="heading")
        self._tabs = TabBar(list(self._views), 0, "", id="views")
        yield self._tabs
        with Horizontal():
            yield Vertical(*self._views.values(), id="view")
            aside = FactList(self._facts, id="details-aside")
            aside.can_focus, aside.border_title = False, DETAILS
            yield aside

    def _draw_heading(self, width: int, height: int) -> list[Text]:
        heading = self._heading.copy()
        heading.truncate(width, overflow="ellipsis")
        return [heading]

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

    def open_result(self, source: Source, result: object) -> None:
        """Open a part of this result on a screen of its own."""
        from edalign_tui.app.results.opening import screen_for

        self.app.attempt(self.app.runner.show(screen_for(source, result)), "open")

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

    def exports(self) -> tuple[str, list[Export]]:
        view = self._views[self.view_name]
        parts = [
            part.export_text  # type: ignore[attr-defined]
            for part in view.walk_children(Widget, with_self=True)
            if getattr(part, "export_text", None) and part.display
        ]
        shown = text_export("this view, as text", "txt", lambda: "\n\n".join(p() for p in parts))
        run = self.source and self.source.outcome.run
        name = f"{run.kind}-{run.id or 'result'}" if run else "comparison"
        return name, [*self.result_exports(), *([shown] if parts else [])]
