"""Records written in every form, and disturbed as files are, come back the same or are refused."""

import gzip
import io
import struct
from random import Random

import pytest
from Bio import AlignIO, SeqIO
from Bio.Align import MultipleSeqAlignment
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord

from edalign import InputError
from tests.engine.io.read.damage import ROUNDS, damaged, is_read
from tests.engine.io.read.samples import load

AMINO_ACIDS = "ACDEFGHIKLMNPQRSTVWY"
NAMES = ["alpha", "Monodelphi", "Hippopotam", "s1", "HBA_HUMAN", "GAPDH", "fwd2", "CAT", "AB12.1"]


def random_rows(random):
    """Return the names and the rows of an alignment of related DNA or proteins."""
    letters = random.choice(["ACGT", "ACGT" * 6 + "NRY", AMINO_ACIDS])
    first = random.choices(letters, k=random.choice([40, 60, 100, 120, random.randint(40, 200)]))
    return {
        name: first[0]
        + "".join(random.choice(letters + "-") if random.random() < 0.1 else c for c in first[1:])
        for name in random.sample(NAMES, random.randint(2, 5))
    }


def wrapped(text, width):
    return [text[start : start + width] for start in range(0, len(text), width)]


def tens(text):
    return " ".join(wrapped(text, 10))


def by_biopython(format):
    def write(rows, random):
        kind = "DNA" if set("".join(rows.values())) <= set("ACGTNRY-") else "protein"
        records = [
            SeqRecord(
                Seq(row),
                name,
                name,
                "a test",
                annotations={"molecule_type": kind},
                letter_annotations={"phred_quality": random.choices(range(60), k=len(row))},
            )
            for name, row in rows.items()
        ]
        out = io.StringIO()
        if format in ("fasta", "fastq", "genbank", "embl", "pir", "tab"):
            SeqIO.write(records, out, format)
        else:
            AlignIO.write(MultipleSeqAlignment(records), out, format)
        return out.getvalue()

    return write


def table(rows, random):
    heading = random.choice(["sequence", "Sequence (5'-3')", "Seq", "SEQUENCE"])
    columns = [["Name", *rows], [heading, *rows.values()]]
    has_header = random.random() < 0.7
    if has_header:
        columns += random.sample(
            [
                ["Tm", *(f"{random.uniform(50, 70):.1f}" for _ in rows)],
                ["Notes", *(random.choice(["", "new, untested", 'the "good" one']) for _ in rows)],
                ["Purification", *("STANDARD" for _ in rows)],
                ["No.", *map(str, range(1, len(rows) + 1))],
            ],
            random.randint(0, 4),
        )
    random.shuffle(columns)
    lines = [list(cells) for cells in zip(*columns, strict=True)][not has_header :]
    if random.random() < 0.3:
        lines.insert(0, ["Primer sequences of May", *[""] * (len(columns) - 1)])
    if random.random() < 0.3:
        lines.insert(random.randrange(len(lines) + 1), [""] * len(columns))
    delimiter, quotes_all = random.choice("\t,;"), random.random() < 0.3

    def cell(text):
        is_quoted = quotes_all or delimiter in text or '"' in text
        return '"' + text.replace('"', '""') + '"' if is_quoted else text

    return "".join(delimiter.join(map(cell, cells)) + "\n" for cells in lines)


def typed(rows, random):
    form = random.choice(["{} {}\n", "{}: {}\n", "{} = 5'-{}-3'\n", "{:15}{}  (new)\n"])
    return "".join(form.format(name, row) for name, row in rows.items())


def fasta_in_a_spreadsheet(rows, random):
    form = random.choice(['"{}"\n', "{},,\n", "{};\n", '"{}",""\n', "{}\t\t\n"])
    lines = [line for name, row in rows.items() for line in (f">{name}", *wrapped(row, 60))]
    return "".join(map(form.format, lines))


def sequential_phylip(rows, random):
    width, indent = random.choice([50, 60]), random.choice(["\n", "\n" + " " * 13])
    lines = (f"{n:13}{indent.join(map(tens, wrapped(row, width)))}\n" for n, row in rows.items())
    return f" {len(rows)} {len(next(iter(rows.values())))}\n" + "".join(lines)


def blocks(rows, line):
    pieces = zip(*(wrapped(row, 50) for row in rows.values()), strict=True)
    return "".join("".join(map(line, rows, block)) + "\n" for block in pieces)


def msf(rows, random):
    width = len(next(iter(rows.values())))
    names = "".join(f" Name: {name} oo Len: {width} Check: 1 Weight: 1.0\n" for name in rows)
    body = blocks(rows, lambda name, piece: f"{name:>12}  {tens(piece.replace('-', '.'))}\n")
    return f"PileUp\n\n  MSF: {width}  Type: P  Check: 5 ..\n\n{names}\n//\n\n  1   50\n{body}"


def kalign(rows, random):
    body = blocks(rows, lambda name, piece: f"{name + ' gene 2 of man':30}{piece}\n")
    return f"Kalign (3.4.0) multiple sequence alignment\n\n{body}"


def mesquite(rows, random):
    first = next(iter(rows.values()))
    lines = [
        f"'{name}' [a [b] c]\n"
        + "\n".join(
            wrapped(
                "".join("." if n and a == b else a for a, b in zip(row, first, strict=True)), 70
            )
        )
        for n, (name, row) in enumerate(rows.items())
    ]
    return (
        f"#NEXUS\nBEGIN TAXA; DIMENSIONS NTAX={len(rows)}; END;\nBEGIN CHARACTERS;\n"
        f"DIMENSIONS NCHAR = {len(first)};\nFORMAT DATATYPE = protein MATCHCHAR=.;\nMATRIX\n"
        + "\n".join(lines)
        + "\n;\nEND;\n"
    )


def a3m(rows, random):
    first = next(iter(rows.values()))
    return "".join(
        f">{name}\n"
        + "".join(a if b != "-" else a.lower().strip("-") for a, b in zip(row, first, strict=True))
        + "\n"
        for name, row in rows.items()
    )


UNALIGNED = {
    **{name: by_biopython(name) for name in ("fasta", "fastq", "genbank", "embl", "pir", "tab")},
    "table": table,
    "typed": typed,
    "spreadsheet": fasta_in_a_spreadsheet,
}
ALIGNED = {
    **{
        name: by_biopython(name)
        for name in (
            "clustal",
            "stockholm",
            "nexus",
            "phylip",
            "phylip-sequential",
            "phylip-relaxed",
        )
    },
    "sequential": sequential_phylip,
    "msf": msf,
    "kalign": kalign,
    "mesquite": mesquite,
    "a3m": a3m,
}
HARMLESS = [
    lambda text: text.replace("\n", " \n"),
    lambda text: "\n\n" + text + "\n\n",
    str.rstrip,
]
DOUBTFUL = [
    lambda text: text.replace("\n", "\n\n"),
    lambda text: text.replace("\n\n", "\n"),
    lambda text: "Results of 3 May\n" + text,
    lambda text: "# made by hand\n" + text,
    lambda text: text + "Sent from my phone\n",
    lambda text: "".join(f"  {line}" for line in text.splitlines(True)),
]


def saved(text, random):
    data = text.replace("\n", random.choice(["\n", "\r\n", "\r"]))
    data = data.encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return gzip.compress(data) if random.random() < 0.2 else data


@pytest.mark.parametrize("form", [*UNALIGNED, *ALIGNED])
def test_records_come_back_the_same_or_are_refused(form):
    random = Random(form)
    for _ in range(ROUNDS // 5):
        rows = random_rows(random)
        expected = {name: row.replace("-", "") for name, row in rows.items()}
        text = ALIGNED[form](rows, random) if form in ALIGNED else UNALIGNED[form](expected, random)
        disturb = random.choice([str, *HARMLESS, *DOUBTFUL])
        data = saved(text := disturb(text), random)
        try:
            records = load(data)
        except InputError:
            assert disturb in DOUBTFUL, text
            continue
        assert [(record.name, record.sequence) for record in records] == [*expected.items()], text
        if form in ALIGNED and form != "a3m":
            fasta = "".join(f">{name}\n{row}\n" for name, row in rows.items())
            assert load(data, msa=True) == load(fasta, msa=True), text


def test_every_row_of_a3m_is_a_spelling_and_its_match_columns_line_up():
    random = Random(1)
    for _ in range(100):
        rows = random_rows(random)
        (record,) = load(a3m(rows, random), msa=True)
        segments = [[record.sequence]] if record.is_solid else list(record.sequence.segments())
        for row in rows.values():
            letters, ends = row.replace("-", ""), {0}
            for options in segments:
                ends = {e + len(a) for e in ends for a in options if letters.startswith(a, e)}
            assert len(letters) in ends
        conserved = sum(len(set(c)) == 1 and c[0] != "-" for c in zip(*rows.values(), strict=True))
        assert sum(len(options[0]) for options in segments if len(options) == 1) >= conserved


def test_one_sequence_in_any_layout_is_one_record():
    random = Random(2)
    for _ in range(ROUNDS):
        letters = next(iter(random_rows(random).values())).replace("-", "")
        width = random.choice([50, 60, 70, 80, 1000])
        lines = wrapped(random.choice([letters, letters.lower()]), width)
        form = random.choice(["{1}", "{2}", "{0:9} {2}", "{0}\t{1}", "{2} {3}", "{1},,"])
        text = "".join(
            form.format(n * width + 1, line, tens(line), n * width + len(line)) + "\n"
            for n, line in enumerate(lines)
        )
        title = random.choice(["", "", "Human insulin gene\n", "HBA_HUMAN\n", "Rat DNA, exon 2\n"])
        notices = []
        try:
            records = load(saved(title + text, random), notices)
        except InputError:
            assert title, text
            continue
        assert [record.sequence for record in records] == [letters], title + text
        assert bool(notices) == bool(title), title + text


def test_blanks_and_line_ends_do_not_make_words_of_letters():
    random = Random(3)
    for _ in range(ROUNDS):
        letters = next(iter(random_rows(random).values())).replace("-", "")
        if random.random() < 0.5:
            size = random.choice([1, 3, 5, 10])
            lines = [" ".join(wrapped(line, size)) for line in wrapped(letters, 30)]
        else:
            pieces = wrapped(letters, random.randint(4, 9))
            letters = "".join(map("{}{{{},{}}}".format, pieces[::3], pieces[1::3], pieces[2::3]))
            lines = wrapped(letters.replace(",", ", "), random.choice([10, 30]))
        text = random.choice(["", ">x\n"]) + random.choice([str, str.lower])("\n".join(lines))
        assert [str(record.sequence) for record in load(text)] == [str(load(letters)[0].sequence)]


def snapgene(kind, letters):
    packets = [(9, b"SnapGene\0\1\0\x0d\0\x0b"), (kind, b"\1" + letters), (10, b"<Features/>")]
    return b"".join(struct.pack(">BI", kind, len(data)) + data for kind, data in packets)


def ab1(letters, scores):
    tags = [(b"PBAS", 2, 2, letters), (b"PCON", 2, 2, bytes(scores)), (b"SMPL", 1, 18, b"\5my s1")]
    directory, start = b"", 128
    for name, number, kind, data in tags:
        directory += struct.pack(">4sI2H4I", name, number, kind, 1, len(data), len(data), start, 0)
        start += len(data)
    head = struct.pack(">H4sI2H3I", 101, b"tdir", 1, 1023, 28, len(tags), len(directory), start)
    return (b"ABIF" + head).ljust(128, b"\0") + b"".join(tag[3] for tag in tags) + directory


def test_a_trace_has_its_qualities():
    (record,) = load(gzip.compress(ab1(b"ACGTNK", [0, 10, 20, 40, 62, 99])))
    assert (record.name, record.sequence, record.quality) == ("my_s1", "ACGTNK", "!+5I_~")


@pytest.mark.parametrize(("kind", "letters"), [(0, "acgtAC"), (0x15, "MKVLE"), (0x20, "ACGU")])
def test_a_snapgene_file_may_hold_dna_protein_or_rna(kind, letters):
    assert load(snapgene(kind, letters.encode()))[0].sequence == letters.upper()


@pytest.mark.parametrize("form", ["table", "typed", "spreadsheet", "pir", *ALIGNED, "ab1", "dna"])
def test_damaged_files_give_records_or_our_own_error(form):
    random = Random(form)
    binary = {"ab1": ab1(b"ACGTAC", [9] * 6), "dna": snapgene(0, b"ACGT")}
    outcomes = set()
    for _ in range(ROUNDS // 5):
        data = binary.get(form) or (UNALIGNED | ALIGNED)[form](random_rows(random), random).encode()
        ways = random.choice([{}, {"msa": True}, {"on_error": str}])
        outcomes.add(is_read(lambda d=data, w=ways: load(damaged(d, random), **w)))
    assert outcomes == {True, False}
