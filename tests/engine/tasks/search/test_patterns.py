"""The notation of patterns, their files, and agreement with EMBOSS and regular expressions."""

import io
import random
import re
import shutil
import subprocess

import pytest

import edalign
from edalign import InputError, OptionError
from tests.engine.oracles import random_dna
from tests.engine.tasks.search.sites import random_wanted

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"
PROSITE = """CC   A few entries in the layout of prosite.dat.
//
ID   ASN_GLYCOSYLATION; PATTERN.
AC   PS00001;
DE   N-glycosylation site.
PA   N-{P}-
PA   [ST]-{P}.
//
ID   SOME_PROFILE; MATRIX.
AC   PS50000;
MA   /GENERAL_SPEC: LENGTH=3;
//
ID   RGD; PATTERN.
AC   PS00016;
PA   R-G-D.
//
"""


def spans(pattern, text, **options):
    return [(hit.start, hit.end) for hit in edalign.search(pattern, text, **options).hits]


def read(text, notices=None):
    notify = [].append if notices is None else notices.append
    records = edalign.read(io.BytesIO(text.encode()), patterns=True, notify=notify)
    return [(record.name, record.sequence) for record in records]


@pytest.mark.parametrize(
    ("pattern", "expression"),
    [
        ("N-{P}-[ST]-{P}.", "N[^P][ST][^P]"),
        ("N{P}S", "N[^P]S"),
        ("N[^P][S/T]", "N[^P][ST]"),
        ("n-x-[st]", "N.[ST]"),
        ("N-X-S", "N.S"),
        ("P - x(2, 4) - T", "P.{2,4}T"),
        ("Px{0,2}[ST]{2}", "P.{0,2}[ST]{2}"),
        ("x(1,2)-N-S(0,1)", ".{1,2}NS?"),
        ("<M-x(0,3)-[NP]", r"\AM.{0,3}[NP]"),
        ("[ST]-x(0,2)>", r"[ST].{0,2}\Z"),
        ("T-[G>]", r"T(G|\Z)"),
        ("S(2)", "SS"),
    ],
)
def test_a_pattern_finds_every_stretch_that_its_expression_does(pattern, expression):
    text = "MN" + "".join(random.Random(1).choices("NPSTGL", k=150)) + "NLSST"
    expected = [
        (start, end)
        for end in range(len(text) + 1)
        for start in range(max(end - 8, 0), end)
        if re.compile(expression).fullmatch(text, start, end)
        and (end == len(text) or not expression.endswith(r"\Z"))
        and (end == len(text) or end - start == 2 or not expression.endswith(r"\Z)"))
    ]
    assert spans(pattern, text) == expected != []


@pytest.mark.parametrize("ambiguous", ["match", "query", "mismatch"])
def test_a_class_and_a_pam_are_sets_under_every_rule_for_codes(ambiguous):
    assert spans("G[AT]x", "CGTCCGAC", ambiguous=ambiguous) == [(1, 4), (5, 8)]
    assert spans("GT", "CGTCGGTAC", ambiguous=ambiguous, pam="NGG") == [(1, 3)]
    assert spans("GT", "CGTCNN", ambiguous=ambiguous, pam="ngg") == [(1, 3)] * (
        ambiguous == "match"
    )


def test_a_stop_is_no_residue():
    assert spans("K-x-L", "MK*LKEL") == spans("K-{P}-L", "MK*LKEL") == [(4, 7)]
    assert spans("K-[*]-L", "MK*LKEL") == [(1, 4)]


def test_a_hit_is_aligned_with_the_positions_that_it_uses():
    found = edalign.search("G-[AT]-x(1,3)-C", "TTGCCTCAA", strand="reverse")
    assert [found.alignment(hit).rows() for hit in found.hits] == [("GNNWC", "GCCTC")]


def test_in_plain_text_brackets_are_letters():
    assert spans("F(2)", "FF F(2)", alphabet="text") == [(2, 6)]


@pytest.mark.parametrize(
    ("pattern", "options", "message"),
    [
        ("A-x(2,)-C", {}, "has no limit"),
        ("[AT]+G", {}, "has no limit"),
        ("[AT]*G", {}, "has no limit"),
        ("[AT]..G", {}, "'..G' cannot be read"),
        ("A-x(4,2)-C", {}, "wrong order"),
        ("A-x(999999999)", {}, "more than 10,000 positions"),
        ("x(0,3)", {}, "no letter is required"),
        ("[A>]-C", {}, "only the last class"),
        ("[AT]-(2)", {}, "cannot be read"),
        ("A{C,G}T", {}, r"write a choice of single letters as \[AT\]"),
        ("A-{ACGT}", {}, "excludes every base"),
        ("<A-C", {"circular": True}, "not with a circle"),
        ("A-C>", {"pam": "NGG"}, "not with a PAM"),
        ("MKLE", {"pam": "NGG", "alphabet": "protein"}, "only DNA has a PAM"),
        ("ACG", {"pam": "N-GG"}, "a PAM is a run of bases"),
        ("ACG", {"pam_side": 5}, "needs --pam"),
        ("ACG", {"max_edits": 1, "max_mismatches": 0}, "not both"),
        ("ACG", {"max_mismatches": 1, "method": "kmp"}, "exact occurrences only"),
        ("ACG", {"pam": "GG", "method": "naive"}, "exact occurrences only"),
        ("A[CG]", {"method": "kmp"}, "classes or anchors"),
        ("A-C(1,2)", {"method": "naive"}, "varying length"),
    ],
)
def test_what_cannot_be_searched_for_is_refused(pattern, options, message):
    with pytest.raises((InputError, OptionError), match=message):
        edalign.search(pattern, "ACGTACGTACGT", **options)


@pytest.mark.parametrize("method", ["naive", "shift-and"])
def test_the_methods_for_sets_take_classes(method):
    assert spans("A[CG]{A}", "AGTACAACC", method=method) == [(0, 3), (6, 9)]


@pytest.mark.parametrize(
    "text",
    [
        ">glyco\nN-{P}-\n[ST]\n>zinc\nC-x(2,4)-C.\n>rgd\nRGD\n",
        "glyco\tN-{P}-[ST]\nzinc\tC-x(2,4)-C\nrgd\tRGD\n",
        "# mine\nname,pattern\nglyco,N-{P}-[ST]\nzinc,C-x(2,4)-C\nrgd,R-G-D\n",
        '"N-{P}-[ST]";"glyco"\r\n"C-x(2,4)-C";"zinc"\r\n"RGD";"rgd"\r\n',
        "glyco: N-{P}-\n   [ST]\n\nzinc  C-x(2, 4)-C\nrgd RGD",
    ],
)
def test_every_layout_of_a_file_gives_the_same_patterns(text):
    assert read(text) == [("glyco", "N-{P}-[ST]"), ("zinc", "C-x(2,4)-C"), ("rgd", "RGD")]


def test_bare_lines_are_a_pattern_each():
    assert [pattern for _, pattern in read("GG[AT]CC\nGAATTC\n")] == ["GG[AT]CC", "GAATTC"]


@pytest.mark.parametrize("heading", ["NAME,SEQUENCE,GC", "name,sequence,tag"])
def test_a_heading_may_have_a_title_that_reads_as_dna(heading):
    found = read(f"{heading}\nAvaII,GG[AT]CC,80\nEcoRI,GAATTC,33\n")
    assert found == [("AvaII", "GG[AT]CC"), ("EcoRI", "GAATTC")]


def test_a_name_that_looks_like_a_heading_stays_a_name():
    assert read("site GAATTC\nother GG[AT]CC\n") == [("site", "GAATTC"), ("other", "GG[AT]CC")]


def test_a_name_that_looks_like_a_pattern_stays_a_name():
    assert read("F(2)\tACGTACGTACGTAA\n") == [("F(2)", "ACGTACGTACGTAA")]


def test_prosite_gives_its_patterns_and_counts_its_profiles():
    notices = []
    assert read(PROSITE, notices) == [("PS00001", "N-{P}-[ST]-{P}"), ("PS00016", "RGD")]
    assert "left out 1 profile" in notices[0]
    with pytest.raises(InputError, match=r"line 6.*truncated"):
        read(PROSITE[: PROSITE.index("PA   [ST]")])
    with pytest.raises(InputError, match="give it as the pattern of a search"):
        list(edalign.read(io.BytesIO(PROSITE.encode())))


def emboss(program, pattern, text, mismatches, folder, *more):
    """Return the start, end, strand and mismatches of each hit."""
    if not shutil.which(program):
        pytest.skip("EMBOSS is not installed")
    (path := folder / "text.fa").write_text(f">text\n{text}\n")
    words = program, path, "-pattern", pattern, "-pmismatch", mismatches, "-rformat", "excel"
    done = subprocess.run(
        [*map(str, words), "-stdout", "-auto", *more], capture_output=True, text=True, check=True
    )
    rows = [line.split("\t") for line in done.stdout.splitlines() if line.startswith("text")]
    return {(int(r[1]) - 1, int(r[2]), r[4], int(r[-1].replace(".", "0"))) for r in rows}


def ours(pattern, text, mismatches, **options):
    hits = edalign.search(pattern, text, max_mismatches=mismatches, **options).hits
    return {(hit.start, hit.end, hit.strand, hit.edits) for hit in hits}


def test_fuzznuc_finds_the_same_hits_on_both_strands(tmp_path):
    rng = random.Random(1)
    text = random_dna(rng, 3000)
    patterns = [("GAATTC", 1), ("GGRYNCC", 0), ("ACGTTGCAAGTC", 4), ("TTG[AC]CN(5)TA{G}AAT", 3)]
    for _ in range(6):
        middle = str(random_wanted(rng, classes=True, gaps=False)).replace("x", "N")
        patterns.append((f"A-C-{middle}-T-G", rng.randint(0, 1)))
    for pattern, mismatches in patterns:
        theirs = emboss("fuzznuc", pattern, text, mismatches, tmp_path, "-complement")
        assert ours(pattern, text, mismatches, strand="both") == theirs != set(), pattern


@pytest.mark.parametrize(
    ("pattern", "mismatches"),
    [("N-{P}-[ST]-{P}", 0), ("[AG]-x(4)-G-K-[ST]", 1), ("<M-x-{P}", 0), ("[KR]-D-E-L>", 1)],
)
def test_fuzzpro_finds_the_same_hits(pattern, mismatches, tmp_path):
    text = "MKL" + "".join(random.Random(2).choices(RESIDUES, k=5000)) + "HDEL"
    theirs = emboss("fuzzpro", pattern, text, mismatches, tmp_path)
    assert ours(pattern, text, mismatches) == theirs != set()


@pytest.mark.parametrize("pattern", ["C-x(2,4)-C", "[ST]-x(1,3)-[DE]-x(0,2)-K"])
def test_with_gaps_fuzzpro_gives_some_of_the_stretches_from_the_same_starts(pattern, tmp_path):
    text = "".join(random.Random(3).choices(RESIDUES, k=20_000))
    mine, theirs = ours(pattern, text, 0), emboss("fuzzpro", pattern, text, 0, tmp_path)
    assert mine >= theirs != set()
    assert {start for start, *_ in mine} == {start for start, *_ in theirs}


def test_a_title_above_a_list_of_patterns_is_never_read_as_one():
    rows, notices = "AvaII,GG[AT]CC\nEcoRI,GAATTC\n", []
    assert read(f"Enzyme report\n\nname,pattern\n{rows}", notices) == read(rows)
    assert ["above the heading" in notice for notice in notices] == [True]
    with pytest.raises(InputError, match="line 1"):
        read(f"Enzyme report\n{rows}")
