"""Which files call a record circular."""

import pytest

import edalign
from edalign_storage.packing import pack_record, unpack_record

GENBANK = "LOCUS       {} 8 bp ds-DNA {} 01-JAN-2024\nORIGIN\n        1 acgtacgt\n//\n"
EMBL = "ID   p1; SV 1; {}; DNA; STD; SYN; 8 BP.\nSQ   Sequence\n     acgtacgt 8\n//\n"


@pytest.mark.parametrize(
    ("text", "circular"),
    [
        (GENBANK.format("p1", "circular"), True),
        (GENBANK.format("p1", "linear"), False),
        (GENBANK.format("circular", "linear"), False),
        (EMBL.format("circular"), True),
        (EMBL.format("linear"), False),
        (">1 length=8 depth=1.00x circular=true\nACGTACGT\n", True),
        (">1 [topology=circular]\nACGTACGT\n", True),
        (">1 circular=false\nACGTACGT\n", False),
        (">1 a circular RNA\nACGTACGT\n", False),
    ],
)
def test_a_record_is_circular_if_its_file_says_so(tmp_path, text, circular):
    (path := tmp_path / "p").write_text(text)
    [record] = edalign.read(path)
    assert record.circular == unpack_record(pack_record(record)).circular == circular


def test_a_part_of_a_circle_is_no_circle(tmp_path):
    (path := tmp_path / "p.fa").write_text(">p circular=true\nACGTACGT\n")
    [part] = edalign.read(path, region="p:2-5")
    assert not part.circular


def test_a_snapgene_map_tells_its_topology(data):
    [plasmid] = edalign.read(data / "lab" / "pFA-KanMX4.dna")
    assert plasmid.circular
