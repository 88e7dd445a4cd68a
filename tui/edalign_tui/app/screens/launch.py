"""Set up a run: its inputs and options, what it will cost, and its command line."""

from collections.abc import Sequence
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

from edalign.errors import EdalignError
from edalign.text import escape_controls
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.ends import draw_ends
from edalign_tui.app.drawing.facts import draw_plan
from edalign_tui.app.drawing.preview import draw_preview
from edalign_tui.app.forms import FORMS, Field, Values, ends_of
from edalign_tui.app.screens.page import Page
from edalign_tui.app.services.launching import Plan, make_plan
from edalign_tui.app.services.library import Entry, Library
from edalign_tui.app.widgets.fields import Choice, Chooser, FieldRow
from edalign_tui.app.widgets.form import FormFields
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.sequence_choice import SequenceChoice, describe_entry
from edalign_tui.app.widgets.words import Words
from edalign_tui.jobs.job import Job

_KINDS = {name: form.about for name, form in FORMS.items()}
_KIND = Field("kind", "Command", "← → change a choice; Enter lists it.", options=_KINDS)


def _panel(name: str, title: str) -> Words:
    panel = Words(id=name, classes="panel")
    panel.border_title = title
    return panel


class LaunchScreen(Page):
    HELP = """Move with the arrows, choose the inputs, and press Ctrl+R. The run goes on in the
    background, and its result opens if you are still here when it ends."""
    AUTO_FOCUS = "SequenceChoice"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+r", "run", "Run", tooltip="Start the run"),
        Binding("ctrl+s", "swap", "Swap inputs", tooltip="Swap the two inputs"),
        Binding("ctrl+y", "copy", "Copy the command line", show=False),
        Binding("up", "app.focus_previous", "Previous field", show=False, priority=True),
        Binding("down", "app.focus_next", "Next field", show=False, priority=True),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._kind = Choice(_KIND.label, _KINDS, "align", _KIND.name)
        self._values: dict[str, Values] = {kind: form.values() for kind, form in FORMS.items()}
        self._previews = [Picture(title="Input").add_class("input-preview") for _ in range(2)]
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
        inputs = [
            FieldRow(role.capitalize(), SequenceChoice(role, place))
            for place, role in enumerate(form.roles)
        ]
        return [*inputs, FormFields(form, self._values[form.kind])]

    async def fill(self, kind: str, entries: Sequence[Entry], changes: Values) -> None:
        self.app.inputs[: len(entries)] = entries
        self._kind.value, self._values[kind] = kind, FORMS[kind].values(changes)
        self._kind.focus().refresh()
        await self._rebuild()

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

    def on_screen_resume(self) -> None:
        self._update()

    @on(events.DescendantFocus)
    def _explain(self) -> None:
        fields = {field.name: field for field in (_KIND, *FORMS[self._kind.value].fields)}
        hint, focused = self._hint, self.focused
        if isinstance(focused, SequenceChoice):
            hint.border_title = str(focused.id).capitalize()
            empty = "Enter chooses; o opens a file; t lets you type or paste."
            hint.say(describe_entry(focused.entry) if focused.entry else empty)
        elif focused and (field := fields.get(str(focused.id))):
            hint.border_title = field.label.strip().capitalize()
            value = getattr(focused, "value", "")
            remark = f"{value}: {field.options[value]}.\n" if field.options.get(value) else ""
            hint.say(Text.assemble(remark, (field.help, ink.MUTED if remark else "")))

    @on(FormFields.Changed)
    def _update(self) -> None:
        values = self._values[self._kind.value]
        ends = Text("\n").join(draw_ends(ends_of(values))) if "query-end" in values else ""
        self._ends.say(ends)
        self.query(SequenceChoice).refresh()
        self.app.attempt(self._show_plan(), "plan")

    async def _plan(self) -> Plan:
        form, values = FORMS[self._kind.value], dict(self._values[self._kind.value])
        work = partial(make_plan, form=form, values=values, entries=list(self.app.inputs))
        return await self.app.bench.library(work)

    async def _preview_inputs(self) -> None:
        roles = FORMS[self._kind.value].roles
        for preview, entry, role in zip_longest(self._previews, self.app.inputs, roles):
            preview.set_class(role is None, "-unused")
            preview.border_title = str(role).capitalize()
            preview.show(None)
            if entry and role:
                records = await self.app.bench.library(partial(Library.records, entry=entry))
                preview.show(partial(draw_preview, records[0]))

    async def _show_plan(self) -> None:
        await self._preview_inputs()
        try:
            plan = await self._plan()
            summary, self._command = draw_plan(plan), plan.command
        except EdalignError as error:
            summary, self._command = Text(escape_controls(str(error)), ink.WARNING), ""
        self._estimate.say(summary)
        self._shell.say(self._command or Text("…", ink.MUTED))

    @on(Input.Submitted)
    def _next_field(self) -> None:
        self.focus_next()

    @on(Button.Pressed)
    def action_run(self) -> None:
        async def make() -> Job:
            return (await self._plan()).job

        self.app.attempt(self.app.runner.submit(make()))

    def action_swap(self) -> None:
        self.app.inputs.reverse()
        self._update()
        self._explain()

    def action_copy(self) -> None:
        self.copy_command(self._command)


SCREEN = LaunchScreen
