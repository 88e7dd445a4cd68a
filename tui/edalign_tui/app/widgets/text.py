"""These widgets show and take text. None reads it as markup or lets control characters through."""

import os
from pathlib import Path
from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.suggester import Suggester
from textual.widgets import Input, Static

from edalign.interface import escape_controls
from edalign_tui.app.services.backend import in_thread


class TextLabel(Static):
    """A label wraps its text and shows it as it is. It takes no room while it is empty."""

    def __init__(self, text: str | Text = "", *, id: str | None = None, classes: str | None = None):
        super().__init__(markup=False, id=id, classes=classes)
        self.set_text(text)

    def set_text(self, text: str | Text) -> None:
        if isinstance(text, str):
            text = Text("\n".join(map(escape_controls, text.split("\n"))))
        self.update(Text.assemble(text))
        self._plain = text.plain
        self.set_class(not text, "-empty")

    def export_text(self) -> str:
        return self._plain


class LineInput(Input):
    """This one-line input lets no control character in."""

    def __init__(self, value: str = "", placeholder: str = "", id: str | None = None) -> None:
        super().__init__(escape_controls(value), placeholder, id=id, compact=True)

    def replace(self, text: str, start: int, end: int) -> None:
        super().replace(escape_controls(text), start, end)

    def validate_value(self, value: str) -> str:
        return escape_controls(value)


def complete_path(typed: str) -> str | None:
    """Return `typed` extended as far as all the files that it could mean agree, if at all."""
    folder, slash, start = typed.rpartition("/")
    try:
        names = [
            path.name + "/" * path.is_dir()
            for path in Path(folder + slash).expanduser().iterdir()
            if path.name.startswith(start) and path.name.isprintable()
            if start or not path.name.startswith(".")
        ]
    except (OSError, RuntimeError, ValueError):
        return None
    common = os.path.commonprefix(names)  # noqa: RUF071
    return folder + slash + common if len(common) > len(start) else None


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
