"""The paths and walks of a GFA file, as records."""

import gzip

import pytest
from Bio import SeqIO

import edalign
from tests.engine.io.read.samples import GFA, load, refusal


def gfa(text):
    """Lines are parted by bars, and fields by spaces."""
    return "".join("\t".join(line.split()) + "\n" for line in text.split("|"))


def letters(content, notices=None, **options):
    return {record.name: str(record.sequence) for record in load(content, notices, **options)}


@pytest.mark.parametrize(
    "content",
    [
        GFA,
        GFA.replace("\n", "\r\n"),
        GFA.replace("\t", " "),
        GFA.replace("CATT", "catt"),
        "# made by a tool\n" + GFA.partition("\n")[2],
        "\n".join(reversed(GFA.splitlines())),
        gzip.compress(GFA.encode(), mtime=0),
    ],
    ids=["plain", "CRLF", "spaces", "lower case", "no header", "any order", "gzip"],
)
def test_paths_and_walks_are_records(content):
    notices = []
    assert letters(content, notices) == {"one": "ACGTCATT", "NA1#2#chr1:11-19": "ACGCCCATT"}
    assert notices == []


def test_a_path_has_regions_like_any_record():
    assert letters(GFA, region="one:3-5") == {"one:3-5": "GTC"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        # The example of the specification.
        ("H VN:Z:1.0|S 11 ACCTT|S 12 TCAAGG|S 13 CTTGATT|L 11 + 12 - 4M|L 12 - 13 + 5M|"
         "L 11 + 13 + 3M|P 14 11+,12-,13+ 4M,5M", {"14": "ACCTTGATT"}),
        ("S a ACGT|S b GTCC|L a + b + 2M|P p a+,b+ *|P q b-,a- *", {"p": "ACGTCC", "q": "GGACGT"}),
        ("S a ACGT|S b GTCC|L a + b + 0M|P p a+,b+ 4M,4M", {"p": "ACGTGTCC"}),
        ("S a AC|L a + a + 0M|W s 0 c * * >a>a>a", {"s#0#c": "ACACAC"}),
        ("S a AC SN:Z:chr1 SO:i:0 SR:i:0|S c T SN:Z:x SO:i:9 SR:i:1|S b GG SN:Z:chr1 SO:i:2 SR:i:0|"
         "L a + b + 0M|L a + c + 0M|L c + b + 0M", {"chr1": "ACGG"}),
        ("S a ACGT|S b GTCC|L a + b + 2M", {"a": "ACGT", "b": "GTCC"}),
    ],
    ids=["overlaps", "those of links", "lengths", "a cycle", "rGFA", "no paths"],
)  # fmt: skip
def test_what_a_graph_spells(text, expected):
    assert letters(gfa(text)) == expected


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("S a AC|S b GT|L a + b + 0M", "each segment is a record"),
        ("S a AC|S b GT|P p a+ *", "leave out 1 segment"),
        ("S a AC|S b GT|P p a+,b+ *", "no link does"),
        ("S a AC|S b GT|L a + b + 1M|P p a+,b+ *", "differ where they overlap"),
        ("S a AC|S b GT|L a + b + *|P p a+,b+ *", "taken to have none"),
        ("S a AC LN:i:3", "tag LN"),
        ("S a AC|S b A|C a + b + 0 1M", "containments"),
    ],
)
def test_what_is_doubted_or_dropped_gets_a_notice(text, notice):
    load(gfa(text), notices := [])
    assert len(notices) == 1 and notice in notices[0]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("H VN:Z:2.0|S a 2 AC", 1, "GFA 2"),
        ("H VN:Z:1.0", None, "no segments"),
        ("S a AC|S a GT", 2, "on line 1 too"),
        ("S a AC|L a + b + 0M", 2, "no S line has segment 'b'"),
        ("S a AC|L a + a", 2, "4 fields, not 5"),
        ("S a AC|L a + a + 3M", 2, "longer than segment 'a'"),
        ("S a AC|L a + a + x", 2, "CIGAR"),
        ("S a AC|P p a *", 2, "orientation"),
        ("S a AC|P p a+;a+ *", 2, "jumps a gap"),
        ("S a AC|W s 0 c 0 3 >a", 2, "spells 2 letters, not 3"),
        ("S a * LN:i:9|P p a+ *", 1, "has no sequence"),
        ("S a MKWLE|P p a- *", 1, "cannot be reversed"),
        ("S a AC|S b A-C", 2, "must be letters"),
    ],
)
def test_a_fault_is_named_with_its_line(text, line, cause):
    error = refusal(gfa(text))
    assert cause in str(error) and error.line == line


def test_a_bad_path_fails_alone():
    errors = []
    assert letters(gfa("S a AC|P p z+ *|P q a- *"), on_error=errors.append) == {"q": "GT"}
    assert [error.line for error in errors] == [2]


def test_the_limit_on_input_counts_what_the_paths_spell():
    text = gfa(f"S a {'A' * 500}|L a + a + 0M|P p {','.join(['a+'] * 9)} *")
    assert "--max-input" in str(refusal(text, max_input="2K"))


def test_a_path_that_a_link_closes_is_circular():
    records = load(gfa("S a ACGT|S b GGCC|L a + a + 0M|P p a+ *|P q b+ *"))
    assert [record.circular for record in records] == [True, False]


def test_the_paths_of_a_real_graph_are_the_sequences_that_it_was_built_from(data):
    with (data / "pairs/hla/DRB1-3123.fa").open() as file:
        genes = {one.id: str(one.seq) for one in SeqIO.parse(file, "fasta")}
    assert letters((data / "gfa/DRB1-3123.gfa.gz").read_bytes()) == genes


def test_the_paths_of_a_real_graph_with_cycles_are_as_long_as_their_names_say(data):
    records = list(edalign.read(data / "gfa/chr6.C4.gfa.gz"))
    regions = [map(int, record.name.rpartition(":")[2].split("-")) for record in records]
    assert len(records) == 90
    assert list(map(len, records)) == [end - start for start, end in regions]
