"""What the tables of output formats of coverage, search and distances have in common."""

import json
import subprocess
import sys

import pytest

import edalign
from edalign.tasks.cover import writers as coverage
from edalign.tasks.distances import writers as distance
from edalign.tasks.search import writers as searching

TEXT = edalign.Record("text", "GATTACAGGT")
JOBS = {
    coverage: lambda: edalign.cover(TEXT, "GATTA", min_length=4),
    searching: lambda: edalign.search("TAC", TEXT),
    distance: lambda: edalign.distances(
        ["GATTACA", "GATTA--", "GCTTACT"], msa=True, tree="parsimony", clusters=1
    ),
}
FORMATS = [(writers, name) for writers in JOBS for name in writers.FORMATS]


@pytest.mark.parametrize("writers", JOBS)
def test_json_is_one_line_for_each_result(writers):
    result = JOBS[writers]()
    text = "".join(writers.FORMATS["json"].render([result, result], [TEXT]))
    assert list(map(json.loads, text.splitlines())) == [result.to_dict()] * 2


@pytest.mark.parametrize("writers", JOBS)
def test_text_is_what_print_shows(writers):
    result = JOBS[writers]()
    assert "".join(writers.FORMATS["text"].render([result], [TEXT])) == f"{result}\n"


@pytest.mark.parametrize(("writers", "name"), FORMATS)
def test_a_format_streams_and_writes_nothing_without_a_result(writers, name):
    render, results = writers.FORMATS[name].render, iter([JOBS[writers]()] * 2)
    assert next(iter(render(results, [TEXT])))
    assert len(list(results)) == 1
    assert list(render([], [TEXT])) == []


def test_results_and_writers_load_neither_numba_nor_biopython():
    modules = ", ".join(writers.__name__ for writers in JOBS)
    code = f"import sys, {modules}; assert not {{'numba', 'Bio'}} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
