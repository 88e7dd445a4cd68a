"""The help and the command palette are both built from the key bindings that are active."""

import re
from collections import defaultdict
from functools import partial
from typing import Any, ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider
from textual.containers import VerticalScroll
from textual.dom import DOMNode
from textual.screen import Screen
from textual.scroll_view import ScrollView
from textual.types import IgnoreReturnCallbackType
from textual.worker import Worker

from edalign_tui.app.drawing import styles
from edalign_tui.app.widgets.prompts import Dialog
from edalign_tui.app.widgets.text import TextLabel

_KEY_WIDTH = 16
_MOVING = re.compile(r"focus_|^move\(|copy_text")


def active_commands(screen: Screen) -> list[tuple[DOMNode, Binding, str]]:
    """Return each action that a key would run now: its owner, its binding and all of its keys."""
    keys = defaultdict(list)
    for owner, binding, enabled, _ in screen.active_bindings.values():
        if enabled and binding.description and not binding.system:
            keys[owner, binding.action].append(binding)
    return [
        (owner, bindings[0], " ".join(map(screen.app.get_key_display, bindings)))
        for (owner, _), bindings in keys.items()
    ]


def is_movement(owner: DOMNode, binding: Binding) -> bool:
    """Say whether a key only moves a cursor or the focus, or edits a line."""
    return isinstance(owner, ScrollView | VerticalScroll) or bool(_MOVING.search(binding.action))


class HelpDialog(Dialog[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("f1,question_mark,q", "cancel", "Close")]
    ACCEPT = ""
    CANCEL = "Close (esc)"

    def __init__(self, screen: Screen) -> None:
        super().__init__("Help")
        self._about = " ".join((screen.HELP or "").split())
        self._sections: dict[str, list[Text]] = {"This screen": [], "Everywhere": [], "Moving": []}
        for owner, binding, keys in active_commands(screen):
            is_move = is_movement(owner, binding)
            section = (
                "Everywhere" if owner is screen.app else "Moving" if is_move else "This screen"
            )
            self._sections[section].append(
                Text.assemble(
                    (f"  {keys:<{_KEY_WIDTH}} ", styles.WARNING),
                    binding.tooltip or binding.description,
                )
            )

    def compose_body(self) -> ComposeResult:
        with VerticalScroll():
            yield TextLabel(self._about)
            for title, lines in self._sections.items():
                if lines:
                    yield TextLabel(Text("\n").join([Text(), Text(title, styles.STRONG), *lines]))


class Palette(CommandPalette):
    def run_worker(self, *args: Any, **options: Any) -> Worker:
        """If it is closed at once, its search may find the list gone; the app must go on."""
        options["exit_on_error"] = False
        return super().run_worker(*args, **options)


class ScreenCommands(Provider):
    def _commands(self) -> list[tuple[str, Text, IgnoreReturnCallbackType]]:
        commands = []
        for owner, binding, keys in active_commands(self.screen):
            if not is_movement(owner, binding) and binding.action != "command_palette":
                name = binding.tooltip or binding.description
                label = Text.assemble(name, (f"  {keys}", styles.MUTED))
                commands.append((name, label, partial(self.app.run_action, binding.action, owner)))
        return list(commands)

    async def discover(self) -> Hits:
        for _, label, command in self._commands():
            yield DiscoveryHit(label, command)

    async def search(self, query: str) -> Hits:
        matcher = self.matcher(query)
        for name, label, command in self._commands():
            if score := matcher.match(name):
                yield Hit(score, label, command)
