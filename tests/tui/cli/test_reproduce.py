import csv
import shutil
import threading
from functools import partial
from hashlib import sha256
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from edalign_tui.jobs import let_60
from tests.tui.commands import dna, edalign

WAYPOINTS = [
    *([0, 0], [0, 170], [1792, 1817], [2483, 2457], [2599, 2589], [2774, 2794], [2786, 2815]),
    *([2793, 2828], [2802, 2835], [2810, 2841], [2827, 2860], [2829, 2862], [2862, 2862]),
]


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    """Keep the tests off the user's cache and off the network."""
    monkeypatch.setattr(let_60, "cached_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(let_60, "ORIGIN", "nowhere")
    monkeypatch.setenv("no_proxy", "*")
    return tmp_path / "cache"


@pytest.fixture
def served(tmp_path, monkeypatch):
    """A folder of two short files, which the checksums are made to accept."""
    folder = tmp_path / "served"
    folder.mkdir()
    for seed, name in enumerate(let_60.CHECKSUMS):
        content = f">{name}\n{dna(40, seed)}\n".encode()
        (folder / name).write_bytes(content)
        monkeypatch.setitem(let_60.CHECKSUMS, name, sha256(content).hexdigest())
    return folder


@pytest.fixture
def mirror(served):
    server = HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served))
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    yield f"http://127.0.0.1:{server.server_port}"
    server.shutdown()
    server.server_close()


def column(rows, key):
    return [row[key] for row in rows]


def test_let_60_gives_the_figures_of_the_thesis(data):
    (result,) = edalign("reproduce", "--data", data / "thesis", "--format", "json").lines
    rows = result["rows"]
    assert (result["data"], result["score"], result["columns"]) == ("thesis", 326, 3397)
    assert column(rows, "published") == [8_196_769, 78_589, 31_650, 4_583, 5_275, 11_442]
    assert column(rows, "nodes")[:4] == column(rows, "published")[:4]
    assert rows[4]["nodes"] == pytest.approx(5_275, rel=0.01)
    assert column(rows, "matches") == [True] * 4 + [False] * 2
    assert all(bool(row["reason"]) != row["matches"] for row in rows)
    assert column(result["swapped"], "nodes") == [76_615, 29_659, 4_498]
    assert column(result["word_sizes"], "nodes") == [6_282, 5_320, 4_895]
    assert result["waypoints"] == WAYPOINTS
    assert column(rows[1:4], "row_peak") == [84_297, 33_563, 4_998]
    text = edalign("runs", "show", 1).out
    assert "+0.9% (1)" in text and "(1) The published figure was calculated" in text


def test_without_the_files_a_stand_in_is_labelled_and_claims_no_match():
    finished = edalign("reproduce", "--format", "json")
    (result,) = finished.lines
    assert (result["data"], len(result["rows"])) == ("stand-in", 6)
    assert result["rows"][0]["nodes"] == 2863**2
    assert set(column(result["rows"], "matches")) == {None}
    assert "--download" in finished.err
    for format in ("text", "markdown", "latex"):
        text = edalign("runs", "show", 1, "--format", format).out
        assert "STAND-IN DATA" in text and "--download" in text and "Difference" not in text
    lines = list(csv.DictReader(edalign("runs", "show", 1, "--format", "csv").out.splitlines()))
    assert column(lines, "data") == ["stand-in"] * 18


def test_downloaded_files_are_found_in_the_cache_next_time(served, mirror, cache):
    assert edalign("reproduce", "--download", "--mirror", mirror).status == 0
    for name in let_60.CHECKSUMS:
        assert (cache / name).read_bytes() == (served / name).read_bytes()
    shutil.rmtree(served)
    let_60.download(cache, mirror)
    (result,) = edalign("reproduce", "-f", "json").lines
    assert (result["data"], result["rows"][0]["nodes"]) == ("thesis", 41**2)


def test_a_damaged_cache_is_reported_and_a_download_mends_it(mirror, cache):
    let_60.download(cache, mirror)
    (cache / "let-60_N2.txt").write_text(">short\nACGT\n")
    finished = edalign("reproduce", "-f", "json")
    assert finished.lines[0]["data"] == "stand-in" and "SHA-256" in finished.err
    let_60.download(cache, mirror)
    assert [len(record) for record in let_60.load(cache)] == [40, 40]


@pytest.mark.parametrize("content, cause", [(None, "cannot download"), ("<html>", "wrong SHA-256")])
def test_a_failed_download_keeps_nothing(served, mirror, cache, content, cause):
    path = served / "let-60_N2.txt"
    path.unlink() if content is None else path.write_text(content)
    finished = edalign("reproduce", "--download", "--mirror", mirror)
    assert (finished.status, finished.out, cache.exists()) == (1, "", False)
    assert cause in finished.err and "--data" in finished.err


def test_a_run_can_be_repeated_after_its_folder_is_gone(served):
    (first,) = edalign("reproduce", "--data", served, "-f", "json").lines
    shutil.rmtree(served)
    (again,) = edalign("runs", "rerun", 1, "-f", "json").lines
    assert column(again["rows"], "nodes") == column(first["rows"], "nodes")


def test_mistakes_get_one_message(served, tmp_path):
    (served / "let-60_CB4856.txt").write_text("ACGT\n")
    for arguments, cause in [
        (["--data", tmp_path / "missing"], "let-60_N2.txt: cannot read it"),
        (["--data", served], "let-60_CB4856.txt: its SHA-256"),
        (["--mirror", "elsewhere"], "give both"),
        (["--download", "--mirror", "elsewhere"], "must start with https://"),
    ]:
        finished = edalign("reproduce", *arguments)
        assert (finished.status, finished.out) == (2, "") and cause in finished.err
