"""The command palette, which offers what the keys of the screen behind it would do."""

from functools import partial
from typing import Any

from rich.text import Text
from textual.command import CommandPalette, DiscoveryHit, Hit, Hits, Provider
from textual.types import IgnoreReturnCallbackType
from textual.worker import Worker

from edalign_tui.app.dialogs.help import active_commands, is_movement
from edalign_tui.app.drawing import ink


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
                label = Text.assemble(name, (f"  {keys}", ink.MUTED))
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
