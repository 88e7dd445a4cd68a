"""`blast6` against the table of BLAST+ itself."""

import io
import shutil
import subprocess
from random import Random

import pytest

import edalign
from edalign import OptionError, Record, Scoring
from edalign.core.records.alphabets import reverse_complement
from edalign.io.write.blast_constants import DNA, PROTEIN
from edalign.tasks.align.writers import write_alignments

RESIDUES = "ACDEFGHIKLMNPQRSTVWY"


@pytest.fixture(autouse=True)
def no_usage_reports(monkeypatch):
    monkeypatch.setenv("BLAST_USAGE_REPORT", "false")


def table(queries, targets, scoring, mode="local", **options):
    found = edalign.align_many(queries, targets, scoring=scoring, mode=mode, **options)
    write_alignments("blast6", stream := io.StringIO(), [found], found.targets)
    return [line.split("\t") for line in stream.getvalue().splitlines()]


def family(letters):
    """Each query holds a piece of one target, with a changed letter or a gap if it is long."""
    rng = Random(1)
    targets = ["".join(rng.choices(letters, k=size)) for size in (60, 333, 700, 150, 901, 512)]
    queries = []
    for target, size in zip(targets, (15, 22, 37, 90, 201, 480), strict=True):
        piece = target[20 : 20 + size]
        if size > 30:
            piece = piece[:18] + letters[letters.index(piece[18]) - 1] + piece[19:]
        queries.append(piece[:45] + piece[47:] if size > 80 else piece)
    if letters == "ACGT":
        queries[::2] = map(reverse_complement, queries[::2])
    return [
        [Record(f"{prefix}{k}", text) for k, text in enumerate(texts)]
        for prefix, texts in (("q", queries), ("t", targets))
    ]


def blast(program, flags, folder, queries, targets):
    if not (shutil.which(program) and shutil.which("makeblastdb")):
        pytest.skip("BLAST+ is not installed")
    if not (folder / "q.fa").exists():
        for name, records in ("q.fa", queries), ("t.fa", targets):
            (folder / name).write_text("".join(f">{r.name}\n{r.letters}\n" for r in records))
        kind = "nucl" if program == "blastn" else "prot"
        subprocess.check_output(["makeblastdb", "-in", "t.fa", "-dbtype", kind], cwd=folder)
    words = f"{program} -query q.fa -db t.fa -outfmt 6 -evalue 1000 {flags}".split()
    lines = subprocess.check_output(words, cwd=folder, text=True).splitlines()
    return [line.split("\t") for line in lines]


def compare(ours, theirs):
    """BLAST may miss the optimum or choose another, but the same span must have the same line."""
    spans = {(*line[:4], *line[6:10]): line for line in theirs}
    shared = [(line, spans[key]) for line in ours if (key := (*line[:4], *line[6:10])) in spans]
    shared = [(mine, other) for mine, other in shared if mine[5] == other[5] in "01"]
    assert sum(mine[0][1] == mine[1][1] for mine, _ in shared) >= 5
    assert [mine for mine, _ in shared] == [other for _, other in shared]


def some(costs):
    return [*costs][: len(costs) // 2 + 1 : max(len(costs) // 2, 1)]


@pytest.mark.parametrize("matrix", PROTEIN)
def test_proteins_have_the_lines_of_blastp(matrix, tmp_path):
    pair = family(RESIDUES)
    for existence, extension in PROTEIN[matrix] if matrix == "BLOSUM62" else some(PROTEIN[matrix]):
        scoring = Scoring(gap_open=-existence - extension, gap_extend=-extension, matrix=matrix)
        flags = f"-matrix {matrix} -gapopen {existence} -gapextend {extension} -comp_based_stats 0"
        compare(table(*pair, scoring), blast("blastp", flags, tmp_path, *pair))


@pytest.mark.parametrize("scores", DNA, ids=str)
def test_dna_has_the_lines_of_blastn(scores, tmp_path):
    pair = family("ACGT")
    for existence, extension in DNA[scores] if scores == (2, -3) else some(DNA[scores]):
        scoring = Scoring(*scores, -existence - extension, -extension)
        flags = f"-task blastn -gapopen {existence} -gapextend {extension}"
        flags = "-task megablast" if extension == 2.5 else flags
        flags += f" -reward {scores[0]} -penalty {scores[1]} -word_size 7 -dust no"
        compare(table(*pair, scoring, strand="both"), blast("blastn", flags, tmp_path, *pair))


def test_only_the_same_letter_is_identical_and_an_empty_alignment_has_no_line():
    queries = ["ACGTTGCARGGCTUAACC", "NNNN"]
    [line] = table(queries, "ACGTTGCAAGGCTTAACC", Scoring.preset("blastn"))
    assert line[2:10] == ["94.444", "18", "1", "0", "1", "18", "1", "18"]


@pytest.mark.parametrize(
    ("letters", "scoring", "mode", "words"),
    [
        ("ACGT", Scoring.preset("blastn"), "global", "--mode local"),
        ("ACGT", Scoring(), "local", "not known for dna with match 1"),
        (RESIDUES, Scoring.preset("blastn"), "local", "not known for protein"),
        (RESIDUES, Scoring(gap_open=-11, gap_extend=-1, matrix="BLOSUM80"), "local", "BLOSUM80"),
    ],
)
def test_what_has_no_e_values_is_refused(letters, scoring, mode, words):
    with pytest.raises(OptionError, match=words):
        table(letters, letters, scoring, mode)
