"""An input for a path, which completes as a shell does."""

from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.suggester import Suggester

from edalign_tui.app.services.paths import complete_path
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.widgets.words import LineInput


class _PathSuggester(Suggester):
    async def get_suggestion(self, value: str) -> str | None:
        return await in_thread(complete_path, value)


class PathInput(LineInput):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("tab", "complete", "Complete the path")]

    def __init__(self, value: str = "", placeholder: str = "", id: str | None = None) -> None:
        super().__init__(value, placeholder, id)
        self.suggester = _PathSuggester(use_cache=False, case_sensitive=True)
        self.select_on_focus = False

    async def action_complete(self) -> None:
        """Complete the path or, if there is nothing to add, move on as Tab usually does."""
        completed = await in_thread(complete_path, self.value)
        if self.value and completed:
            self.value, self.cursor_position = completed, len(completed)
        elif self.is_attached:
            self.screen.focus_next()
