import gzip
import os
import subprocess
import sys

import pytest

from edalign import OptionError
from edalign.io.output import open_output


def test_the_file_appears_only_when_it_is_whole(tmp_path):
    with open_output(tmp_path / "out") as out:
        out.write("é\n")
        out.flush()
        assert not (tmp_path / "out").exists()
    assert [path.read_bytes() for path in tmp_path.iterdir()] == ["é\n".encode()]


@pytest.mark.parametrize("name", ["out", "out.gz"])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, name):
    (tmp_path / name).write_text("old")
    with pytest.raises(KeyboardInterrupt), open_output(tmp_path / name) as out:
        out.write("new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_write_that_fails_is_reported_and_leaves_nothing(tmp_path):
    script = (
        "import resource, sys\n"
        "from edalign.io.output import OutputError, open_output\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))\n"
        "try:\n"
        "    with open_output(sys.argv[1]) as out: out.write('A' * 5000)\n"
        "except OutputError as error: print(error)"
    )
    command = [sys.executable, "-c", script, tmp_path / "out"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "file too large" in done.stdout
    assert (done.stderr, list(tmp_path.iterdir())) == ("", [])


def test_links_and_permissions_are_kept(tmp_path):
    (tmp_path / "real").touch(0o600)
    (tmp_path / "link").symlink_to("real")
    with open_output(tmp_path / "link") as out:
        out.write("new")
    assert (tmp_path / "link").is_symlink()
    assert ((tmp_path / "real").read_text(), (tmp_path / "real").stat().st_mode & 0o777) == (
        "new",
        0o600,
    )


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    with open_output(tmp_path / "pipe") as out:
        out.write("ACGT")
    assert os.read(reader, 9) == b"ACGT"
    os.close(reader)


def test_the_ending_asks_for_compression(tmp_path):
    with open_output(tmp_path / "out.gz") as out:
        out.write("ACGT")
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == b"ACGT"


@pytest.mark.parametrize(("name", "cause"), [("none/out", "no folder"), (".", "is a directory")])
def test_a_place_that_cannot_be_written_is_refused_at_once(tmp_path, name, cause):
    with pytest.raises(OptionError, match=cause):
        open_output(tmp_path / name).__enter__()
