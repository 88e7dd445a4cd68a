"""Every public file loads as Biopython or bcftools has it, or is refused for a real defect."""

import io
import re
import warnings

import pysam
import pytest
from Bio import AlignIO, SeqIO
from xopen import xopen

import edalign
from tests.engine.io.read.samples import load, run_tool

ALIGNMENT_FORMATS = {".ali": "stockholm", ".txt": "stockholm", ".aln": "clustal"}
REFERENCES = {"dots": "tiny", "multi": "tiny", "xy2": "xy", "sv_x.inv": "sv_x"}
WRONG_REFS = {"consensus.12": "2:320", "norm": "1:60", "sv_x.inv": "x:9"}


def read(path, **options):
    return list(edalign.read(path, notify=lambda message: None, **options))


def biopython(path):
    with xopen(path, threads=0) as file:
        text = file.read()
    format = "genbank" if "LOCUS   " in text else "fastq" if text[0] == "@" else "fasta-pearson"
    if format == "fasta-pearson":
        text = re.sub(r"(?m)^[#!].*\n", "", text)
    if path.name == "withplus.fastq":
        text = re.sub(r"(?m)^\+.*", "+", text)  # Biopython wants the name repeated, or nothing.
    with warnings.catch_warnings(action="ignore"):
        return list(SeqIO.parse(io.StringIO(text), format))


def is_spelling(letters, record):
    ends = {0}
    for options in [[record.sequence]] if record.is_solid else record.sequence.segments():
        ends = {end + len(a) for end in ends for a in options if letters.startswith(a, end)}
    return len(letters) in ends


def test_sequence_files_hold_what_biopython_finds(data):
    paths = [p for folder in ("formats", "pairs", "thesis") for p in (data / folder).rglob("*")]
    paths += [*data.glob("vcf/*/*.fa"), *data.glob("eds/*/*.fa")]
    for path in (path for path in paths if path.is_file()):
        if path.name == "NT_019265.gb":
            with pytest.raises(edalign.InputError, match="has no sequence"):
                read(path)
            continue
        ours, theirs = read(path), biopython(path)
        expected = [(record.id, str(record.seq).upper().replace("-", "")) for record in theirs]
        assert [(record.name, record.sequence) for record in ours] == expected, path
        for record, other in zip(ours, theirs, strict=True):
            scores = other.letter_annotations.get("phred_quality", [])
            assert [ord(letter) - 33 for letter in record.quality or ""] == scores


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("3730.ab1", "abi"),
        ("pFA-KanMX4.dna", "snapgene"),
        ("DMA_nuc.pir", "pir"),
        ("W_prot.msf", "msf"),
        ("kalign.aln", "clustal"),
        ("sequential.phy", "phylip-sequential"),
        ("test_Nexus_input.nex", "nexus"),
    ],
)
def test_files_of_the_lab_hold_what_biopython_finds(data, name, format):
    with warnings.catch_warnings(action="ignore"):
        theirs = list(SeqIO.parse(data / "lab" / name, format))
    for record, other in zip(read(data / "lab" / name), theirs, strict=True):
        assert record.sequence == str(other.seq).upper().replace("-", "").replace("?", "N")
        assert record.name == other.id.replace(" ", "_") or format == "snapgene"
        scores = other.letter_annotations.get("phred_quality", [])
        assert [ord(letter) - 33 for letter in record.quality or ""] == scores


def test_ed_files_are_written_back_as_they_are(data):
    for path in data.glob("eds/*/*.eds"):
        text = "".join(path.read_text().split()).replace("E", "")
        assert str(read(path)[0].sequence) == re.sub(r"\{(\w*)\}", r"\1", text), path


def test_every_row_of_each_alignment_aligns_with_no_edits(data):
    for path in data.glob("msa/*"):
        (target,) = read(path, msa=True)
        for row in AlignIO.read(path, ALIGNMENT_FORMATS.get(path.suffix, "fasta")):
            letters = re.sub("[-.]", "", str(row.seq).upper())
            assert is_spelling(letters, target), (path, row.id)
            result = edalign.align(
                letters, target, mode="global", scoring=edalign.Scoring.preset("edit")
            )
            assert (result.score, result.edits) == (0, 0), (path, row.id)


def test_each_vcf_holds_the_haplotypes_of_bcftools(data, tmp_path):
    for path in [*data.glob("vcf/bcftools/*.vcf"), *data.glob("vcf/vg/*.vcf*")]:
        stem = path.name.partition(".vcf")[0]
        reference = path.with_name(f"{REFERENCES.get(stem, stem)}.fa")
        if stem in WRONG_REFS:
            with pytest.raises(edalign.InputError, match=f"REF is .* at {WRONG_REFS[stem]}, but"):
                read(reference, vcf=path)
            continue
        targets = read(reference, vcf=path)
        if stem == "consensus.beyond":  # Its one record lies outside the reference's regions.
            assert [target.sequence for target in targets] == ["A", "G"]
            continue
        with xopen(path, threads=0) as file:
            lines = [line for line in file if not re.match(r"(\S+\t){4}(<|\S*[][])", line)]
        (tmp_path / "calls.vcf").write_text("".join(lines))
        calls = pysam.tabix_index(str(tmp_path / "calls.vcf"), preset="vcf", force=True)
        names = next(line for line in lines if line.startswith("#CHROM")).split()[9:]
        for choice in [("-s", name, "-H", copy) for name in names for copy in "12"] or [()]:
            done = run_tool("bcftools", "consensus", *choice, "-f", reference, calls)
            for haplotype in load(done.stdout):
                (target,) = (target for target in targets if target.name == haplotype.name)
                assert is_spelling(haplotype.sequence, target), (path, choice)


def test_the_vcfs_of_the_specification_load_on_a_reference_that_fits(data, tmp_path):
    for original in data.glob("vcf/hts-specs/*.vcf"):
        # Some records are made up and contradict the one before, so that no reference fits both.
        contigs, lines = {"other": bytearray(b"A")}, []
        for line in original.read_text().splitlines():
            if line[0] != "#":
                contig, position, _, ref, *_ = line.split("\t")
                letters, start = contigs.setdefault(contig, bytearray()), max(int(position) - 1, 0)
                letters += b"A" * (start - len(letters))
                if not ref.encode().startswith(letters[start : start + len(ref)]):
                    continue
                letters[start : start + len(ref)] = ref.encode()
            lines.append(line)
        (path := tmp_path / original.name).write_text("\n".join(lines))
        rows = [line.split("\t") for line in lines if line[0] != "#"]
        fasta = "".join(f">{name}\n{letters.decode()}\n" for name, letters in contigs.items())
        found = {
            str(variant)
            for record in load(fasta, vcf=path)
            for group in record.origin.variants
            for variants in group
            for variant in variants
        }
        assert found == {
            f"{contig}:{position}:{ref}>{alt}"
            for contig, position, _, ref, alts, *_ in rows
            for alt in alts.split(",")
            if alt.isalpha() and position != "0"
        }, path
