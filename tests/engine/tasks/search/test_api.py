import json
import pickle
import sys
import threading

import pytest
from Bio.Seq import Seq

import edalign
from edalign import InputError, OptionError, Record
from edalign.core.corpus import as_letters
from edalign.tasks.search import searcher
from edalign.tasks.search.hits import ends
from edalign.tasks.search.options import METHODS


def spans(found):
    return [(hit.start, hit.end) for hit in found.hits]


@pytest.mark.parametrize(
    "text",
    ["TTACGT", "ttacgt", b"TTACGT", "TT AC\nGT", "UUACGU", Seq("TTACGT"), Record("r", "ttACGT")],
)
def test_every_form_of_a_text_gives_the_same_hit(text):
    assert spans(edalign.search("acg", text)) == [(2, 5)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("text", ["", "AC", []])
def test_a_text_that_is_too_short_has_no_hits(method, text):
    assert edalign.search("ACG", text, method=method).hits == ()


def test_a_limit_beyond_the_pattern_lists_every_letter():
    assert len(edalign.search("AC", "GGGGG", max_edits=10**30, all_ends=True).hits) == 5


def test_the_alphabet_comes_from_both_inputs_even_in_a_long_text():
    genome = "ACGT" * 5000
    assert edalign.search("RYRY", genome).alphabet == "dna"
    with pytest.warns(edalign.InputWarning, match="text looks like DNA, but pattern holds 'E'"):
        assert edalign.search("ACE", genome).alphabet == "protein"
    with pytest.warns(edalign.InputWarning, match=r"text holds 'E' \(letter 9002\)"):
        assert edalign.search("ACG", genome[:9001] + "E" + genome).alphabet == "dna"
    with pytest.warns(edalign.InputWarning, match="but text2 holds 'L'"):
        assert edalign.search("ACG", [genome, "MKLLEFQPW"]).alphabet == "protein"
    assert spans(edalign.search("ANA", "BANANA!")) == [(1, 4), (3, 6)]


def test_a_result_survives_json_and_pickle():
    found = edalign.search("ACTTN", ["GGAC{G,TT,}AACTA", "AAGT"], max_edits=1, strand="both")
    data = json.loads(json.dumps(found.to_dict()))
    assert data["kind"] == "search"
    assert {"start", "end", "edits", "strand", "cigar"} <= data["hits"][0].keys()
    assert edalign.Search.from_dict(data, found.pattern, found.texts) == found
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_array_of_a_long_text_is_read_only_and_keeps_the_text_alive():
    text = "ACGT" * 50_000 + str(1)
    references = sys.getrefcount(text)
    letters = as_letters(text)
    assert sys.getrefcount(text) == references + 1
    assert (letters.tobytes(), letters.flags.writeable) == (text.encode(), False)


def test_a_hit_is_an_alignment():
    found = edalign.search("TAAGTC", "GGAC{G,TT,}AACTA", strand="reverse")
    alignment = found.alignment(found.hits[0])
    assert alignment.rows() == ("GACTTA", "GACTTA")
    assert (alignment.score, alignment.strand, alignment.target.length) == (0, "-", 11)


def test_text_shows_the_alignment_of_a_hit_that_is_not_exact():
    assert str(edalign.search("RAT", "SERRATURA", max_edits=1)).splitlines()[2:] == [
        "Hits:      2",
        "",
        "Text  Start  End  Strand  Edits  CIGAR",
        "text      4    6       +      0  3=",
        "text      8    9       +      1  2=1I",
        "    pattern  RAT",
        "             ||",
        "    text     RA-",
    ]


@pytest.mark.parametrize(
    ("pattern", "text", "options", "error", "message"),
    [
        ("", "ACGT", {}, InputError, "pattern is empty"),
        ("A{C,G}", "ACGT", {}, InputError, "cannot have groups"),
        ("AC", "ACGT", {"max_edits": -1}, OptionError, "from 0 up"),
        ("AC", "ACGT", {"max_edits": 0.5}, OptionError, "whole number"),
        ("AC", "ACGT", {"method": "boyer"}, OptionError, "unknown method"),
        ("RAT", "SERRATURA", {"strand": "both"}, OptionError, "only DNA"),
        ("AC", ["A", "A" * 9000 + "E"], {"alphabet": "dna"}, InputError, r"text2.*letter 9001"),
        ("AE", "ACGT", {"alphabet": "dna"}, InputError, "letter 2"),
    ],
)
def test_mistakes_are_refused_with_their_cause(pattern, text, options, error, message):
    with pytest.raises(error, match=message):
        edalign.search(pattern, text, **options)


@pytest.mark.parametrize(("module", "limit"), [(ends, "MOST_ENDS"), (searcher, "MOST_HITS")])
def test_a_flood_of_hits_is_refused(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(OptionError, match=r"more than 100 places.*runs of N"):
        edalign.search("ACGT", "N" * 200)


@pytest.mark.parametrize("method", METHODS)
def test_a_search_reports_and_can_be_cancelled(method):
    cancel, stages = threading.Event(), []

    def stop(progress):
        stages.append(progress.stage)
        cancel.set()

    with pytest.raises(edalign.Cancelled):
        edalign.search("ACGT", "ACGT" * 5000, method=method, progress=stop, cancel=cancel)
    assert stages
