"""Text in and out, never read as markup."""

from rich.text import Text
from textual.widgets import Input, Static

from edalign.text import escape_controls


class Words(Static):
    """Wrapped text, shown as it is. It takes no room while it is empty."""

    def __init__(self, text: str | Text = "", *, id: str | None = None, classes: str | None = None):
        super().__init__(markup=False, id=id, classes=classes)
        self.say(text)

    def say(self, text: str | Text) -> None:
        if isinstance(text, str):
            text = Text("\n".join(map(escape_controls, text.split("\n"))))
        self.update(Text.assemble(text))
        self._said = text.plain
        self.set_class(not text, "-empty")

    def export_text(self) -> str:
        return self._said


class LineInput(Input):
    """A one-line input that lets no control character in."""

    def __init__(self, value: str = "", placeholder: str = "", id: str | None = None) -> None:
        super().__init__(escape_controls(value), placeholder, id=id, compact=True)

    def replace(self, text: str, start: int, end: int) -> None:
        super().replace(escape_controls(text), start, end)

    def validate_value(self, value: str) -> str:
        return escape_controls(value)
