"""This screen sets up a run, and shows what it will cost and its command line."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from typing import ClassVar

from rich.text import Text
from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widget import Widget
from textual.widgets import Button, Input

from edalign import EdalignError
from edalign.interface import PRESET, Ends, escape_controls, format_seconds, format_size, plural
from edalign_tui.app.base import BaseApp, BaseScreen
from edalign_tui.app.dialogs.loading import OpenDialog, TypeDialog
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.preview import draw_preview
from edalign_tui.app.drawing.runs import draw_details
from edalign_tui.app.forms import FORMS, Field, Values, ends_of
from edalign_tui.app.services.launching import Plan, make_plan
from edalign_tui.app.services.library import Library, LibraryEntry
from edalign_tui.app.services.preferences import recall, remember
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.fields import Choice, Chooser, FieldRow, FormFields
from edalign_tui.app.widgets.prompts import PickDialog
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.jobs.job import Job

_CORE = 12
_END = 5

_NEW = [("Open a file…", "also with a VCF, or a region"), ("Type or paste…", "")]

_KINDS = {name: form.about for name, form in FORMS.items()}
_KIND = Field("kind", "Command", "← → change a choice; Enter lists it.", options=_KINDS)


def draw_ends(ends: Ends) -> list[Text]:
    def row(label: str, start: bool, end: bool) -> Text:
        free = "┄" * _END, styles.WARNING
        return Text.assemble(
            (f"{label:<7}", styles.MUTED),
            free if start else "┣".rjust(_END),
            ("━" * _CORE, styles.ACCENT),
            free if end else "┫",
        )

    if ends.local:
        legend = "┄ free, on both at once"
    else:
        legend = "┄ may overhang for free" if any(ends) else "aligned from end to end"
    return [
        row("query", ends.query_start, ends.query_end),
        row("target", ends.target_start, ends.target_end),
        Text(" " * 7 + legend, styles.MUTED),
    ]


def draw_plan(plan: Plan) -> Text:
    lines = []
    if plan.estimate:
        seconds, peak_bytes = plan.estimate
        rounded = format_seconds(float(f"{seconds:.1g}"))
        time = "under 0.1 s" if seconds < 0.1 else f"about {rounded}"
        lines = [draw_details([("Time  ", time), ("Memory", f"about {format_size(peak_bytes)}")])]
    lines += [Text(escape_controls(warning), styles.WARNING) for warning in plan.warnings]
    lines += [Text(escape_controls(remark), styles.MUTED) for remark in plan.remarks]
    return Text("\n").join(lines)


def describe_entry(entry: LibraryEntry) -> str:
    records = [plural(entry.record_count, "record")] if entry.record_count > 1 else []
    groups = [plural(entry.groups, "group")] if entry.groups else []
    return ", ".join([*records, plural(entry.letters, "letter"), *groups, entry.alphabet])


class SequenceChoice(Chooser):
    """This field shows and sets `app.inputs[place]`."""

    app: BaseApp

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "open", "Open a file"),
        Binding("t", "type", "Type or paste"),
    ]

    def __init__(self, role: str, place: int) -> None:
        super().__init__(id=role)
        self._place = place

    @property
    def entry(self) -> LibraryEntry | None:
        return self.app.inputs[self._place]

    def caption(self) -> Text:
        return (
            Text(escape_controls(self.entry.name))
            if self.entry
            else Text("choose…", styles.WARNING)
        )

    def _take(self, entry: LibraryEntry) -> None:
        self.app.inputs[self._place] = entry
        self.refresh()
        self.post_message(self.Changed(self))

    def _take_and_go_on(self, entry: LibraryEntry) -> None:
        self._take(entry)
        self.screen.focus_next()

    def action_open(self) -> None:
        self.app.ask(OpenDialog(self.app.backend), self._take_and_go_on)

    def action_type(self) -> None:
        self.app.ask(TypeDialog(self.app.backend), self._take_and_go_on)

    async def action_step(self, step: int) -> None:
        if entries := await self.app.backend.library(Library.entries):
            index = entries.index(self.entry) + step if self.entry in entries else 0
            self._take(entries[index % len(entries)])

    async def action_list(self) -> None:
        await self._pick(self._take_and_go_on, self.entry)

    async def _pick(self, take: Callable[[LibraryEntry], None], start: LibraryEntry | None) -> None:
        entries = await self.app.backend.library(Library.entries)

        def chosen(index: int) -> None:
            if index < len(_NEW):
                self.app.ask((OpenDialog, TypeDialog)[index](self.app.backend), take)
            else:
                take(entries[index - len(_NEW)])

        options = _NEW + [(entry.name, describe_entry(entry)) for entry in entries]
        current = len(_NEW) + entries.index(start) if start in entries else 0
        self.app.ask(PickDialog(str(self.id).capitalize(), options, current), chosen)


class SeveralChoice(SequenceChoice):
    """This field is for a role that repeats. Choosing anew drops the inputs that were added."""

    BINDINGS: ClassVar[list[BindingType]] = [Binding("a", "add", "Add a genome")]

    def __init__(self, role: str, place: int) -> None:
        super().__init__(role, place)
        self.added: list[LibraryEntry] = []

    def caption(self) -> Text:
        return super().caption() + "".join(f", {escape_controls(one.name)}" for one in self.added)

    def _take(self, entry: LibraryEntry) -> None:
        self.added = []
        super()._take(entry)

    def _add(self, entry: LibraryEntry) -> None:
        self.added += [entry] if self.entry else []
        super()._take(self.entry or entry)

    async def action_add(self) -> None:
        await self._pick(self._add, None)


def _panel(name: str, title: str) -> TextLabel:
    panel = TextLabel(id=name, classes="panel")
    panel.border_title = title
    return panel


class LaunchScreen(BaseScreen):
    HELP = """Move with the arrows, choose the inputs, and press Ctrl+R. The run goes on in the
    background, and its result opens if you are still here when it ends."""
    AUTO_FOCUS = "SequenceChoice"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+r", "run", "Run", tooltip="Start the run"),
        Binding("ctrl+s", "swap", "Swap inputs", tooltip="Swap the two inputs"),
        Binding("ctrl+n", "reset", "Defaults", tooltip="Put the options back to their defaults"),
        Binding("ctrl+y", "copy", "Copy the command line", show=False),
        Binding("up", "app.focus_previous", "Previous field", show=False, priority=True),
        Binding("down", "app.focus_next", "Next field", show=False, priority=True),
    ]

    def __init__(self) -> None:
        super().__init__()
        kind, values = recall("kind", "align"), recall("forms", dict[str, object]())
        self._kind = Choice(_KIND.label, _KINDS, kind if kind in FORMS else "align", _KIND.name)
        self._values = {kind: form.restored(values.get(kind)) for kind, form in FORMS.items()}
        self._proposals: dict[str, tuple[list[LibraryEntry | None], str]] = {
            kind: ([None, None], preset)
            for kind, preset in recall("proposed presets", dict[str, str]()).items()
        }
        """For each kind, the inputs for which its form was last given a preset, and that preset."""
        self._previews = [DrawingView(title="Input").add_class("input-preview") for _ in range(2)]
        self._fields = Vertical(*self._rows(), id="fields")
        self._hint, self._ends = _panel("hint", ""), _panel("ends", "Ends")
        self._estimate = _panel("plan", "Estimate")
        self._shell = _panel("command", "The same from a shell")
        self._command = ""

    def compose_body(self) -> ComposeResult:
        with Horizontal():
            with VerticalScroll(id="form", classes="panel", can_focus=False) as form:
                form.border_title = "Run"
                yield FieldRow(_KIND.label, self._kind)
                yield self._fields
            with Vertical(id="aside"):
                yield from (self._hint, self._ends, self._estimate, *self._previews)
                yield Button("Run (^r)", "primary", id="run", compact=True)
        yield self._shell

    def _rows(self) -> list[Widget]:
        form = FORMS[self._kind.value]
        choice = SeveralChoice if form.repeats else SequenceChoice
        inputs = [
            FieldRow(role.capitalize(), choice(role, place))
            for place, role in enumerate(form.roles)
        ]
        return [*inputs, FormFields(form, self._values[form.kind])]

    async def fill(self, kind: str, entries: Sequence[LibraryEntry], changes: Values) -> None:
        count = min(len(entries), len(FORMS[kind].roles))
        self.app.inputs[:count] = entries[:count]
        self._kind.value, self._values[kind] = kind, FORMS[kind].first_values(changes)
        if preset := self._values[kind].get("preset"):  # An example has its own scores.
            self._proposals[kind] = list(self.app.inputs), preset
        self._kind.focus().refresh()
        await self._rebuild()
        for choice in self.query(SeveralChoice):
            choice.added = list(entries[count:])
            self._update()

    @on(Chooser.Changed)
    async def _chosen(self, event: Chooser.Changed) -> None:
        if event.chooser is self._kind:
            await self._rebuild()
        elif isinstance(event.chooser, SequenceChoice):
            self._update()
        self._explain()

    async def _rebuild(self) -> None:
        async with self._fields.batch():
            await self._fields.remove_children()
            await self._fields.mount_all(self._rows())
        self._update()

    def on_mount(self) -> None:
        if not any(self.app.inputs) and (last := recall("inputs", list[object]())):
            self.app.start_task(self._restore_inputs(last))

    async def _restore_inputs(self, last: list[object]) -> None:
        with self.app.holding_keys():
            entries = await self.app.backend.library(Library.entries)
        if not any(self.app.inputs):
            for place, key in enumerate(last[: len(self.app.inputs)]):
                same = (entry for entry in entries if [entry.id, entry.name] == key)
                self.app.inputs[place] = next(same, None)
            self._update()
            self._explain()

    def _remember(self) -> None:
        """Only what the user has changed is kept, so that a later version's defaults apply."""
        changes = {
            kind: dict(values.items() - FORMS[kind].first_values().items())
            for kind, values in self._values.items()
        }
        remember("kind", self._kind.value)
        remember("forms", changes)
        remember("proposed presets", {kind: one[1] for kind, one in self._proposals.items()})
        if any(self.app.inputs):
            remember("inputs", [entry and [entry.id, entry.name] for entry in self.app.inputs])

    async def action_reset(self) -> None:
        await self.fill(self._kind.value, [], {})
        self._proposals.pop(self._kind.value, None)
        self._update()

    def on_screen_resume(self) -> None:
        self._update()

    @on(events.DescendantFocus)
    def _explain(self) -> None:
        fields = {field.name: field for field in (_KIND, *FORMS[self._kind.value].fields)}
        hint, focused = self._hint, self.focused
        if isinstance(focused, SequenceChoice):
            hint.border_title = str(focused.id).capitalize()
            empty = "Enter chooses; o opens a file; t lets you type or paste."
            hint.set_text(describe_entry(focused.entry) if focused.entry else empty)
        elif focused and (field := fields.get(str(focused.id))):
            hint.border_title = field.label.strip().capitalize()
            value = getattr(focused, "value", "")
            remark = f"{value}: {field.options[value]}.\n" if field.options.get(value) else ""
            hint.set_text(Text.assemble(remark, (field.help, styles.MUTED if remark else "")))

    def _propose_preset(self) -> None:
        """Give new inputs the preset that suits them, unless the user has chosen the scores."""
        kind, inputs = self._kind.value, list(self.app.inputs)
        before, proposed = self._proposals.get(kind, ([], PRESET.unset))
        if inputs == before or self._values[kind].get("preset") != proposed:
            return
        preset = FORMS[kind].suitable_preset([(one.alphabet, one.letters) for one in inputs if one])
        for fields in self.query(FormFields) if preset else ():
            self._proposals[kind] = inputs, str(preset)
            fields.set_value("preset", str(preset))

    @on(FormFields.Changed)
    def _update(self) -> None:
        self._propose_preset()
        values = self._values[self._kind.value]
        ends = Text("\n").join(draw_ends(ends_of(values))) if "query-end" in values else ""
        self._ends.set_text(ends)
        self.query(SequenceChoice).refresh()
        self.app.start_task(self._show_plan(), "plan")

    async def _plan(self) -> Plan:
        form, values = FORMS[self._kind.value], dict(self._values[self._kind.value])
        added = [entry for choice in self.query(SeveralChoice) for entry in choice.added]
        entries = list(self.app.inputs)
        work = partial(make_plan, form=form, values=values, entries=entries, added=added)
        return await self.app.backend.library(work)

    async def _preview_inputs(self) -> None:
        roles = FORMS[self._kind.value].roles
        for preview, entry, role in zip_longest(self._previews, self.app.inputs, roles):
            preview.set_class(role is None, "-unused")
            preview.border_title = str(role).capitalize()
            preview.show(None)
            if entry and role:
                records = await self.app.backend.library(partial(Library.records, entry=entry))
                preview.show(partial(draw_preview, records[0]))

    async def _show_plan(self) -> None:
        await self._preview_inputs()
        try:
            plan = await self._plan()
            summary, self._command = draw_plan(plan), plan.command
        except EdalignError as error:
            summary, self._command = Text(escape_controls(str(error)), styles.WARNING), ""
        self._remember()
        self._estimate.set_text(summary)
        self._shell.set_text(self._command or Text("…", styles.MUTED))

    @on(Input.Submitted)
    def _next_field(self) -> None:
        self.focus_next()

    @on(Button.Pressed)
    def action_run(self) -> None:
        async def make() -> Job:
            return (await self._plan()).job

        self.app.start_task(self.app.runner.submit(make()))

    def action_swap(self) -> None:
        self.app.inputs.reverse()
        self._update()
        self._explain()

    def action_copy(self) -> None:
        self.copy_command(self._command)


SCREEN = LaunchScreen
