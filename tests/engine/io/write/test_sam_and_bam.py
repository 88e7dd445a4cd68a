"""SAM and BAM come from the same columns, whatever the blocks and however many rows a read has."""

import gzip
import io
from itertools import pairwise
from random import Random

import numpy as np
import pysam
import pytest

import edalign
from edalign import Mappings, Record
from edalign.core.hits import Alignments, Hits
from edalign.core.paths import pack_operations
from edalign.core.records.alphabets import reverse_complement
from edalign.core.sequences import Sequences
from edalign.io.output import write_results
from edalign.tasks.align.writers import ALIGNMENT_FORMATS
from edalign.tasks.map.writers import FORMATS
from tests.engine.oracles import mutate, random_dna

CONTIGS = [Record(f"c{seed}", random_dna(Random(seed), 20_000)) for seed in range(2)]


def written(format, blocks, targets=CONTIGS, **settings):
    out = io.TextIOWrapper(io.BytesIO(), "utf-8")
    write_results(format, blocks, out, targets, settings)
    out.flush()
    return out.buffer.getvalue()


def lines_of(found):
    text = written(FORMATS["sam"], [found]).decode()
    return [line.split("\t") for line in text.splitlines() if line[0] != "@"]


def read_of(rng, name):
    letters, start = rng.choice(CONTIGS).sequence * 2, rng.choice([19_970, rng.randrange(20_000)])
    letters = mutate(rng, letters[start : start + rng.choice([0, 61, 90])], 0.03) + "TTN"
    letters = rng.choice([str, reverse_complement])(letters)
    return Record(name, letters, quality=rng.choice([None, ("5?I" * 50)[: len(letters)]]))


def through_htslib(sam, folder):
    """Return the BAM that htslib makes of a SAM file's bytes."""
    (folder / "in.sam").write_bytes(sam)
    with (
        pysam.AlignmentFile(folder / "in.sam") as lines,
        pysam.AlignmentFile(folder / "theirs.bam", "wb", template=lines) as out,
    ):
        for line in lines:
            out.write(line)
    return folder / "theirs.bam"


def records_of(path):
    with pysam.AlignmentFile(path) as bam:
        return bam.header.to_dict(), [(one.to_string(), one.bin) for one in bam]


@pytest.mark.parametrize("seed", range(8))
def test_bam_has_the_records_that_htslib_makes_of_the_sam(seed, tmp_path):
    rng = Random(seed)
    reads, mates = ([read_of(rng, f"r{k}/{mate}") for k in range(40)] for mate in (1, 2))
    found = edalign.MapIndex(CONTIGS).map(
        reads,
        mates=mates if seed % 2 else None,
        mode="local",
        circular=seed % 4 > 1,
        scoring=edalign.Scoring(rng.choice([2, 1.5]), -4, -6, -2),
    )
    sam, bam = (
        written(FORMATS[name], [found[:14], found[14:]], read_group="a") for name in ("sam", "bam")
    )
    (tmp_path / "ours.bam").write_bytes(bam)
    assert records_of(tmp_path / "ours.bam") == records_of(through_htslib(sam, tmp_path))


def test_a_cigar_of_more_operations_than_bam_counts_goes_into_a_tag(tmp_path):
    target = Record("long", "AC" * 35_000)
    found = edalign.MapIndex(target).map([Record("r", "AC" * 20)], strand="forward")
    whole = {"query_length": 70_000, "query_end": 70_000, "position": 0, "reference_end": 70_000}
    columns = {name: np.array([value]) for name, value in whole.items()}
    columns["reference_operations"] = pack_operations([[(1, "="), (1, "X")] * 35_000])
    reads = Sequences.of([Record("r", "AG" * 35_000)])
    found = Mappings(reads, found.contigs, found.table.with_columns(columns))
    (tmp_path / "ours.bam").write_bytes(bam := written(FORMATS["bam"], [found], [target]))
    assert b"CGBI" in gzip.decompress(bam)
    sam = written(FORMATS["sam"], [found], [target])
    assert records_of(tmp_path / "ours.bam") == records_of(through_htslib(sam, tmp_path))


def test_a_read_may_have_any_number_of_rows():
    first, second = (contig.sequence for contig in CONTIGS)
    chimera = Record("split", first[100:160] + second[500:540])
    index, reads = edalign.MapIndex(CONTIGS), [chimera, Record("plain", first[900:960])]
    found = index.map(reads, mode="local", min_score_fraction=0.3)
    other = edalign.MapIndex(["A", CONTIGS[1]]).map(reads, mode="local", min_score_fraction=0.3)
    rows = [
        found.table.take(slice(1)),
        *[other.table.take(slice(1))] * 2,
        found.table.take(slice(1, 2)),
    ]
    table = Hits.join(rows).with_columns(
        {"part": np.array([0, 1, 0, 0]), "rank": np.array([0, 0, 1, 0])}
    )
    several = Mappings(found.reads, found.contigs, table)
    assert list(several) == list(found)
    assert several[:1].table.size == 3

    primary, supplementary, secondary, _ = lines = lines_of(several)
    assert [(line[0], line[1], line[2]) for line in lines] == [
        ("split", "0", "c0"), ("split", "2048", "c1"), ("split", "256", "c1"), ("plain", "0", "c0"),
    ]  # fmt: skip
    assert primary[-1] == f"SA:Z:c1,{supplementary[3]},+,{supplementary[5]},60,0;"
    assert supplementary[-1] == f"SA:Z:c0,101,+,{primary[5]},60,0;"
    assert secondary[-1].startswith("AS:")
    assert written(FORMATS["paf"], [several]).count(b"\n") == 4


def test_each_row_finds_the_primary_row_of_its_mate():
    queries = np.array([0, 0, 1, 1, 1, 2, 3, 4, 4])
    table = Hits.blank({}, queries, queries).with_columns(
        {
            "mate_number": np.array([1, 1, 2, 2, 2, 0, 1, 2, 2]),
            "rank": np.array([1, 0, 0, 0, 1, 0, 0, 0, 0]),
            "part": np.array([0, 0, 0, 1, 0, 0, 0, 0, 1]),
        }
    )
    assert table.mate_rows().tolist() == [2, 2, 1, 1, 1, 5, 7, 6, 6]


@pytest.mark.parametrize("seed", range(12))
def test_the_sam_of_alignments_is_the_same_wherever_its_blocks_end(seed):
    rng, targets = Random(seed), [Record(one.name, one.sequence[:80]) for one in CONTIGS]
    letters = "NN", targets[0].sequence[9:40], targets[1].sequence[:25]
    queries = [
        Record(rng.choice("ab"), rng.choice(letters), description=f"{rng.choice('12')}:N:0:A")
        for _ in range(16)
    ]
    found = edalign.align_many(queries, targets, mode="local", alphabet="dna", ambiguous="query")
    cuts = [0, *sorted(rng.sample(range(1, len(found)), rng.choice([2, 9, 31]))), len(found)]
    blocks = [Alignments.of(list(found[start:stop])) for start, stop in pairwise(cuts)]
    whole = written(ALIGNMENT_FORMATS["sam"], [found], targets)
    assert written(ALIGNMENT_FORMATS["sam"], blocks, targets) == whole
    assert written(ALIGNMENT_FORMATS["sam"], list(found), targets) == whole
