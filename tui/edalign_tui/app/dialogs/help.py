"""Help for the screen in front, built from the bindings that are really active."""

import re
from collections import defaultdict
from typing import ClassVar

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.dom import DOMNode
from textual.screen import Screen
from textual.scroll_view import ScrollView

from edalign_tui.app.dialogs.base import Dialog
from edalign_tui.app.drawing import ink
from edalign_tui.app.widgets.words import Words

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
    """Whether a key only moves a cursor or the focus, or edits a line."""
    return isinstance(owner, ScrollView | VerticalScroll) or bool(_MOVING.search(binding.action))


class Help(Dialog[None]):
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
                    (f"  {keys:<{_KEY_WIDTH}} ", ink.WARNING),
                    binding.tooltip or binding.description,
                )
            )

    def compose_body(self) -> ComposeResult:
        with VerticalScroll():
            yield Words(self._about)
            for title, lines in self._sections.items():
                if lines:
                    yield Words(Text("\n").join([Text(), Text(title, ink.STRONG), *lines]))
