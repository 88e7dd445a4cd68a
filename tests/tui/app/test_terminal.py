import os
import shlex
import shutil
import subprocess
from tempfile import TemporaryDirectory

import pytest

from edalign_storage.store import Store
from tests.tui.commands import COMMAND, wait_until

pytestmark = pytest.mark.skipif(not shutil.which("tmux"), reason="tmux is not installed")


@pytest.fixture
def tmux():
    """Run commands on a tmux server of the test's own. A socket's path must be short."""
    with TemporaryDirectory() as folder:
        server = ["tmux", "-u", "-f", os.devnull, "-S", f"{folder}/socket"]
        yield lambda *words: subprocess.check_output([*server, *words], encoding="utf-8")
        subprocess.run([*server, "kill-server"], check=False)


def test_a_newcomer_aligns_resizes_and_quits_in_16_colours(tmux):
    def sees(text):
        return wait_until(lambda: text in tmux("capture-pane", "-p"))

    unset = [word for name in ("COLORTERM", "COLUMNS", "LINES") for word in ("-u", name)]
    app = shlex.join(["env", *unset, "TERM=screen", *COMMAND])
    tmux("new-session", "-d", "-x", "80", "-y", "24", f"{app}; echo status $?; read line")
    sees("Press Enter to try one")
    tmux("send-keys", "Enter")
    sees("mutant against original")
    tmux("send-keys", "n")
    sees("difference 1 of")
    painted = tmux("capture-pane", "-p", "-e")
    assert "\x1b[31m" in painted
    assert "38;2;" not in painted
    assert "38;5;" not in painted
    tmux("resize-window", "-x", "160", "-y", "48")
    sees("Mismatches")
    tmux("resize-window", "-x", "80", "-y", "24")
    tmux("send-keys", "F5")
    sees("1 run, by run")
    tmux("send-keys", "q")
    sees("status 0")
    assert tmux("capture-pane", "-p").split() == ["status", "0"]
    assert [run.status for run in Store().runs()] == ["done"]
