"""Drive the app through some examples, and save what it shows as SVG."""

import asyncio
import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory

from edalign.examples import EXAMPLES
from tests.tui.app.driving import using

IMAGES = Path(__file__).parents[1] / "docs" / "images"
SMALL, LARGE = (80, 24), (100, 29)

# Each image has a size, an example, the keys to press on its result, and a text that they show.
SCREENSHOTS = {
    "alignment": (LARGE, "pangenome", ["a", "a", "a", "a"], "target group"),
    "subproblems": (SMALL, "figure-3.6", ["v"], "CCT--ACA"),
    "methods": (LARGE, "methods", [], "Nodes by row"),
    "coverage": (LARGE, "rearranged", ["down"] * 20, "source"),
}


def self_contained(svg: str) -> str:
    """Drop the web fonts, and keep the spaces that some viewers would trim."""
    svg = re.sub(r"\s*@font-face \{.*?\}", "", svg, flags=re.DOTALL)
    svg = svg.replace("Fira Code,", "'DejaVu Sans Mono', Menlo, Consolas,")
    svg = svg.replace("font-size: 20px", "font-size: 20.26px")  # These fonts are a little narrower.
    return svg.replace("<text ", '<text xml:space="preserve" ')


async def draw_all(db: Path) -> None:
    examples = [example.name for example in EXAMPLES]
    async with using(db) as user:
        for name, (size, example, keys, text) in SCREENSHOTS.items():
            await user.pilot.resize_terminal(*size)
            await user.press("1", "home", *["down"] * examples.index(example), "enter")
            await user.sees("Details")
            await user.press(*keys)
            await user.sees(text, "e Export")
            svg = self_contained(user.app.export_screenshot(simplify=True))
            (IMAGES / f"{name}.svg").write_text(svg, encoding="utf-8")


if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with TemporaryDirectory() as folder:
        os.environ.pop("NO_COLOR", None)
        os.environ.update(XDG_CONFIG_HOME=folder, COLORTERM="truecolor")
        asyncio.run(draw_all(Path(folder) / "history.db"))
