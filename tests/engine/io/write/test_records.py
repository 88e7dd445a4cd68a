import csv
import io
import json
from random import Random

import pytest

from edalign import EDString, Record
from edalign.core.records.coerce import as_record
from edalign.core.records.notation import NOTATIONS, simplest
from edalign.io.write.records import SEQUENCE_FORMATS, SequenceStyle, write_sequences
from tests.engine.io.read.samples import load


def random_peptide(random):
    """Most have a lone E in a group, and many have other letters that would all pass for DNA."""
    letters = random.choice(["ACGT", "MKATGSD", "ACE", "MKLEQ*"])

    def piece():
        if random.random() < 0.3:
            return "E"
        return "".join(random.choices(letters, k=random.randrange(5)))

    segments = [[piece() for _ in range(random.randint(1, 3))] for _ in range(random.randrange(6))]
    return simplest(EDString.from_segments(segments))


def read_back(text, format):
    if format in ("text", "fasta"):
        return [record.sequence for record in load(text)]
    lines = text.splitlines()
    rows = map(json.loads, lines) if format == "json" else csv.DictReader(lines, delimiter="\t")
    return [as_record(row["sequence"], "").sequence for row in rows]


@pytest.mark.parametrize("notation", NOTATIONS)
@pytest.mark.parametrize("format", [name for name in SEQUENCE_FORMATS if name != "gfa"])
def test_peptides_with_a_lone_e_read_back_as_they_were_written(format, notation):
    random = Random(f"{format} {notation}")
    for _ in range(300):
        sequences = [random_peptide(random) for _ in range(random.randint(1, 3))]
        records = [Record(f"p{number}", one) for number, one in enumerate(sequences)]
        style = SequenceStyle(notation, width=random.choice([0, 1, 2, 7, 60]))
        text = "".join(SEQUENCE_FORMATS[format].render(records, style))
        assert read_back(text, format) == sequences, text


def test_fasta_keeps_a_glutamate_among_letters_that_pass_for_dna():
    records = [
        Record("peptide", EDString.from_segments(["MKAT", ["E", "D"], "GSTA"]), "a variant"),
        Record("long", "ACGT" * 20),
    ]
    write_sequences(records, "fasta", out := io.StringIO())
    assert load(out.getvalue()) == records
    assert max(map(len, out.getvalue().splitlines())) == 60
