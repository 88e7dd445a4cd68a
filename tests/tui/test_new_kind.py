"""A kind of run is one module and its result screen. Two are dropped into a copy of the package."""

import shutil
import sys
from pathlib import Path

import pytest

import edalign_tui
from tests.tui.commands import spawn

KIND = '''
from edalign.interface import JSON_LINES, Option, OutputFormat
from edalign_tui.jobs.kind import Kind
from edalign_tui.jobs.roles import Role
from edalign_tui.jobs.rows import Row


class CountKind(Kind):
    """Count one letter."""

    roles = {"text": Role("Where to count.")}
    options = {"letter": Option(str, "A", "The letter to count.", choices=("A", "C"))}
    formats = {
        "text": OutputFormat(lambda counts, _: (f"{count} found\\n" for count in counts), "txt"),
        "json": JSON_LINES,
    }

    def execute(self, job, context):
        count = job.inputs["text"].one("text").letters.count(job.parameters["letter"])
        return [Row(count, (0,), {"count": count})]

    def rebuild(self, stored, job):
        return Row.restored(stored, stored.data["count"])


KIND = CountKind()
'''

SCREEN = """
from edalign_tui.app.results.base import PlainScreen


def SCREEN(source, count):
    return PlainScreen(source, f"a screen of its own for {count}")
"""

USE_THE_APP = """
import asyncio
from tests.tui.app.driving import using


async def main():
    async with using() as user:
        await user.open_latest_run()
        await user.sees("a screen of its own for 2")
        await user.press("escape", "3")
        await user.sees("Command")
        await user.go_to_field("kind")
        await user.press("right", "right")
        await user.sees("Command ‹ count", "Text ‹", "Letter ‹ A")


asyncio.run(main())
"""


@pytest.fixture
def with_kind(tmp_path):
    """Return the settings of a process that has the new kind."""
    package = tmp_path / "site" / "edalign_tui"
    shutil.copytree(Path(edalign_tui.__file__).parent, package)
    (package / "jobs" / "kinds" / "count.py").write_text(KIND)
    (package / "app" / "results" / "count.py").write_text(SCREEN)
    root = Path(__file__).parents[2]
    path = ":".join(map(str, [package.parent, root, root / "engine", root / "storage"]))
    return {"env": {"PYTHONPATH": path, "XDG_CONFIG_HOME": tmp_path}, "cwd": tmp_path}


def test_a_new_kind_reaches_the_command_line_the_history_and_the_app(with_kind):
    assert "Count one letter" in spawn("--help", **with_kind).out
    assert spawn("count", "ACCA", "--letter", "G", **with_kind).status == 2
    assert spawn("count", "ACCAA", "--letter", "C", **with_kind).out == "2 found\n"

    assert "count" in spawn("runs", "list", **with_kind).out
    assert "2 found" in spawn("runs", "show", 1, **with_kind).out
    assert spawn("runs", "rerun", 1, "-f", "json", **with_kind).lines == [
        {"kind": "count", "run_id": 2, "count": 2}
    ]

    in_app = spawn(USE_THE_APP, command=[sys.executable, "-c"], **with_kind)
    assert in_app.status == 0, in_app.err
