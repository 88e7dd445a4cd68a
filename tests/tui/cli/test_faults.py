"""Whatever goes wrong around it, no finished run is lost and no wrong result appears."""

import os
import pty
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from pathlib import Path

import psutil
import pytest

from edalign_storage.store import Store
from tests.tui.commands import (
    COMMAND,
    dna,
    edalign,
    essence,
    finish,
    spawn,
    started,
    write_fasta,
)

SMALL = "align", "CCTACA", "ACCTTCCTAAACAGTCA", "--format", "json"
QUICK_TO_COMPILE = (*SMALL, "--method", "matrix")


def is_right(finished):
    results = [(line["score"], line["cigar"]) for line in finished.lines]
    return finished.status == 0 and results == [(4, "3=2D3=")] and "Traceback" not in finished.err


def is_sound(path):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def read_until(screen, text):
    seen = b""
    while text not in seen:
        seen += os.read(screen, 1000)
    return seen


def files_up_to(size):
    """Make writes fail as they do on a full disk."""
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))}


@pytest.fixture
def unprivileged():
    """The command, held to file permissions even when the tests run as root."""
    if os.geteuid():
        return COMMAND
    command = ["setpriv", "--bounding-set", "-dac_override", "--inh-caps", "-dac_override"]
    if not shutil.which("setpriv") or spawn(command=[*command, "true"]).status:
        pytest.skip("root may write anywhere, and setpriv cannot change that here")
    return command + COMMAND


@pytest.fixture
def store():
    """A history with one finished run, which must still be whole afterwards."""
    assert is_right(before := edalign(*SMALL))
    yield Store()
    assert edalign("runs", "show", 1, "--format", "json").out == before.out
    assert is_sound(Store().path)


@pytest.fixture
def long_pair(tmp_path):
    return [write_fasta(tmp_path / f"{seed}.fa", [dna(800_000, seed)]) for seed in (1, 2)]


def test_a_killed_batch_leaves_no_output_and_no_workers_and_can_be_resumed(store, tmp_path):
    sent, out = [], tmp_path / "out.json"
    out.write_text("earlier")
    options = dna(50), "--format", "json", "--threads", 2
    with started("align", "-", *options, "--output", out, stdin=subprocess.PIPE) as process:
        # The input stays open, so the batch cannot end before it is killed.
        while store.runs()[0].id != 2 or not store.run(2).row_count:
            for _ in range(100):
                sent.append(f">r{len(sent)} {'fills the buffer ' * 100}\n{dna(30, len(sent))}\n")
                process.stdin.write(sent[-1])
            process.stdin.flush()
        assert store.run(2).status == "running"
        assert psutil.Process(process.pid).children() == []
    assert (store.run(2).status, out.read_text()) == ("killed", "earlier")
    (reads := tmp_path / "reads.fa").write_text("".join(sent))
    resumed = edalign("align", reads, *options, "--resume")
    assert "resuming run 2" in resumed.err
    assert essence(resumed.lines) == essence(edalign("align", reads, *options, "--no-save").lines)


def test_a_kill_in_the_middle_of_a_write_is_rolled_back(store, long_pair):
    # With this signal back at its default, the kernel kills the process as the file grows.
    program = (
        "import signal, edalign_tui.cli as cli; "
        "signal.signal(signal.SIGXFSZ, signal.SIG_DFL); cli.main()"
    )
    limit = files_up_to(store.path.stat().st_size + 100_000)
    killed = spawn("align", *long_pair, command=[sys.executable, "-c", program], **limit)
    assert killed.status == -signal.SIGXFSZ
    assert Path(f"{store.path}-journal").exists()
    assert [run.id for run in store.runs()] == [1]
    assert is_right(edalign(*SMALL))


def test_eight_writers_at_once_on_a_new_history_lose_nothing():
    edalign(*SMALL, "--no-save")
    with ExitStack() as stack:
        writers = [stack.enter_context(started(*SMALL, "--label", n)) for n in range(8)]
        results = list(map(finish, writers))
    assert all(is_right(result) and not result.err for result in results)
    stored = {run.id: (run.label, run.status) for run in Store().runs()}
    assert stored == {
        result.lines[0]["run_id"]: (str(n), "done") for n, result in enumerate(results)
    }


def test_a_full_disk_under_the_history_still_delivers_the_result(store, long_pair):
    limit = files_up_to(store.path.stat().st_size)
    full = spawn("align", "ACGTACGT", long_pair[0], "--format", "json", **limit)
    assert (full.status, full.lines[0]["score"], full.lines[0]["run_id"]) == (0, 8, None)
    assert "not saved" in full.err and "full disk" in full.err


def test_a_full_disk_under_the_output_leaves_the_old_file(tmp_path):
    out = tmp_path / "out.json"
    out.write_text("earlier")
    full = spawn(*SMALL, "--no-save", "--output", out, **files_up_to(100))
    assert (full.status, full.err.count("error:"), "Traceback" in full.err) == (1, 1, False)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {out.name: "earlier"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
def test_a_result_that_cannot_be_printed_is_in_the_history(store):
    with Path("/dev/full").open("w") as full:
        status, _, err = spawn(*SMALL, stdout=full)
    assert (status, err.count("\n")) == (1, 1)
    assert "No space left" in err and "runs show 2" in err
    assert is_right(edalign("runs", "show", 2, "--format", "json"))


def test_an_unusable_history_gives_a_warning_and_is_left_untouched(store, tmp_path, unprivileged):
    sound = store.path.read_bytes()
    causes = "locked", "read-only", "newer", "damaged", "not a history"
    paths = {cause: tmp_path / f"{number}.db" for number, cause in enumerate(causes)}
    for path in paths.values():
        path.write_bytes(sound)
    paths["read-only"].chmod(0o444)
    paths["damaged"].write_bytes(sound[: len(sound) // 2])
    paths["not a history"].write_text(">r\nACGT\n" * 100)
    with closing(sqlite3.connect(paths["newer"])) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    before = {path: path.read_bytes() for path in paths.values()}
    with ExitStack() as stack:
        stack.enter_context(closing(sqlite3.connect(paths["locked"]))).execute("BEGIN EXCLUSIVE")
        processes = {
            cause: stack.enter_context(started(*SMALL, "--db", path, command=unprivileged))
            for cause, path in paths.items()
        }
        for cause, process in processes.items():
            assert is_right(finished := finish(process))
            assert cause in finished.err and finished.err.count("\n") == 1
    assert {path: path.read_bytes() for path in paths.values()} == before
    assert spawn("runs", "show", 1, "--db", paths["read-only"], command=unprivileged).status == 0
    assert edalign("runs", "list", "--db", paths["newer"]).status == 1


def test_a_read_only_install_works_with_no_home_folder(tmp_path, unprivileged, monkeypatch):
    site = tmp_path / "site"
    for package in "edalign", "edalign_storage", "edalign_tui":
        source = Path(sys.modules[package].__file__).parent
        shutil.copytree(source, site / package, ignore=shutil.ignore_patterns("__pycache__"))
    before = set(site.rglob("*"))
    for path in site, *before:
        path.chmod(0o555)
    for name in "EDALIGN_DB", "EDALIGN_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "XDG_DATA_HOME":
        monkeypatch.delenv(name, raising=False)
    homeless = {"HOME": site / "missing", "PYTHONPATH": site}
    finished = spawn(*QUICK_TO_COMPILE, command=unprivileged, env=homeless, cwd=site)
    assert is_right(finished)
    assert "not saved" in finished.err
    assert set(site.rglob("*")) == before


def test_two_cold_starts_at_once_share_a_cache_that_mends_itself(tmp_path, monkeypatch):
    monkeypatch.setenv("EDALIGN_CACHE", str(cache := tmp_path / "cache"))
    with started(*QUICK_TO_COMPILE) as one, started(*QUICK_TO_COMPILE) as other:
        cold = finish(one), finish(other)
    assert all(map(is_right, cold))
    assert any("compiling" in finished.err for finished in cold)
    damaged = {entry: bytearray(entry.read_bytes()) for entry in cache.rglob("*-*")}
    for entry, content in damaged.items():
        content[len(content) // 2] ^= 0xFF
        entry.write_bytes(content)
    assert is_right(again := spawn(*QUICK_TO_COMPILE))
    assert "compiling" in again.err
    assert {entry.read_bytes() == content for entry, content in damaged.items()} == {False}


@pytest.mark.parametrize("number, threads", [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_an_interrupt_in_a_long_kernel_cancels_the_run(store, long_pair, tmp_path, number, threads):
    before = set(tmp_path.iterdir())
    screen, terminal = pty.openpty()
    settings = {
        "stderr": terminal,
        "env": {"TERM": "xterm"},
    }
    flags = "--threads", threads, "--output", tmp_path / "out"
    with started("align", *long_pair, *flags, **settings) as process:
        os.close(terminal)
        assert b"%" in read_until(screen, b" left"), "there is no progress bar"
        process.send_signal(number)
        read_until(screen, b"edalign: interrupted")
        assert finish(process).status == 130
    os.close(screen)
    assert store.run(2).status == "cancelled"
    assert set(tmp_path.iterdir()) == before
