"""A grid of characters to draw on, with braille dots for finer lines."""

from itertools import groupby

from rich.text import Text

_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))
_BRAILLE = 0x2800
DOTS_ACROSS, DOTS_DOWN = 2, 4


class Canvas:
    """Cells count from the top left. Whatever falls outside is dropped."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = max(width, 0), max(height, 0)
        self._cells = [[(" ", "")] * self.width for _ in range(self.height)]

    def write(self, x: int, y: int, characters: str, style: str = "") -> None:
        if 0 <= y < self.height:
            for column, character in enumerate(characters, x):
                if 0 <= column < self.width:
                    self._cells[y][column] = character, style

    def box(self, left: int, top: int, right: int, bottom: int, edges: str, style: str) -> None:
        """Draw an outline. `edges` is the two sides and then the corners, such as `─│┌┐└┘`."""
        across, down, corners = edges[0], edges[1], edges[2:]
        for y in (top, bottom):
            self.write(left, y, across * (right - left + 1), style)
        if top == bottom:
            return
        for y in range(top, bottom + 1):
            self.write(left, y, down, style)
            self.write(right, y, down, style)
        if left < right:
            places = (left, top), (right, top), (left, bottom), (right, bottom)
            for (x, y), corner in zip(places, corners, strict=True):
                self.write(x, y, corner, style)

    def dot(self, x: int, y: int, style: str = "") -> None:
        """Set one dot; a cell is two dots wide and four high."""
        (column, across), (row, down) = divmod(x, DOTS_ACROSS), divmod(y, DOTS_DOWN)
        if 0 <= column < self.width and 0 <= row < self.height:
            code = ord(self._cells[row][column][0])
            dots = code if code & ~0xFF == _BRAILLE else _BRAILLE
            self._cells[row][column] = chr(dots | _DOTS[across][down]), style

    def line(self, start: tuple[int, int], end: tuple[int, int], style: str = "") -> None:
        """Join two dots."""
        (x, y), across, down = start, end[0] - start[0], end[1] - start[1]
        steps = max(abs(across), abs(down), 1)
        for step in range(steps + 1):
            self.dot(x + round(across * step / steps), y + round(down * step / steps), style)

    def lines(self) -> list[Text]:
        return [
            Text.assemble(
                *(
                    ("".join(character for character, _ in run), style)
                    for style, run in groupby(cells, key=lambda cell: cell[1])
                )
            )
            for cells in self._cells
        ]
