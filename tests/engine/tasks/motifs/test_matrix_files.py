import gzip
import io

import pytest
from Bio import motifs as biopython

import edalign

COUNTS = ((3, 0, 1, 0), (0, 4, 0, 0), (1, 1, 0, 2))
JASPAR = ">M1 one\nA [ 3 0 1 ]\nC [ 0 4 1 ]\nG [ 1 0 0 ]\nT [ 0 0 2 ]\n"
MEME = (
    "MEME version 4\n\nALPHABET= ACGT\n\nMOTIF M1 one\n"
    "letter-probability matrix: alength= 4 w= 3 nsites= 4 E= 0\n"
    "0.75 0 0.25 0\n0 1 0 0\n0.25 0.25 0 0.5\n"
)


def read(text):
    return edalign.read_motifs(io.BytesIO(text if isinstance(text, bytes) else text.encode()))


@pytest.mark.parametrize(
    "text",
    [
        JASPAR,
        MEME,
        JASPAR.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(JASPAR.encode(), mtime=0),
        "3 0 1\n0 4 1\n1 0 0\n0 0 2\n",
        "T,0,0,2\nG,1,0,0\nC,0,4,1\nA,3,0,1\n",
        "ACA\nACC\n\n# more\nact\nGCU\n",
        ">a\nttACAg\n>b\nACCgg\n>c\nACT\n>d\naGCT\n",
    ],
    ids=["jaspar", "meme", "windows", "gzip", "pfm", "csv", "sites", "flanked sites"],
)
@pytest.mark.filterwarnings("ignore::edalign.InputWarning")
def test_every_form_gives_the_same_counts(text):
    assert [motif.counts for motif in read(text)] == [COUNTS]


@pytest.mark.parametrize(
    ("name", "format"),
    [("SRF.pfm", "pfm"), ("Arnt.sites", "sites"), ("minimal_test.meme", "minimal")],
)
@pytest.mark.filterwarnings("ignore::edalign.InputWarning")
def test_real_files_are_read_as_biopython_reads_them(data, name, format):
    with (data / "lab" / name).open() as file:
        theirs = biopython.parse(file, format)
    ours = edalign.read_motifs(data / "lab" / name)
    for motif, other in zip(ours, theirs, strict=True):
        counts = tuple(zip(*(other.counts[base] for base in "ACGT"), strict=True))
        if "no_nsites" in motif.name:  # Biopython rounds its counts. It repeats the one before it.
            assert tuple(tuple(map(round, column)) for column in motif.counts) == counts
            shares, twins = (sum(one.frequencies, ()) for one in (motif, ours[1]))
            assert shares == pytest.approx(twins, abs=2e-6)
        else:
            assert motif.counts == counts


def test_one_motif_of_a_file_is_chosen_by_its_id_or_its_name(tmp_path):
    (path := tmp_path / "two.txt").write_text(JASPAR + JASPAR.replace("M1 one", "M2 two"))
    for wanted in "M2", "two":
        assert [motif.name for motif in edalign.read_motifs(f"{path}:{wanted}")] == ["M2 two"]
    with pytest.raises(edalign.InputError, match="has no motif 'M3'"):
        edalign.read_motifs(f"{path}:M3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (JASPAR.replace("0 4 1", "0 4"), "line 3.*2 numbers"),
        (JASPAR.replace("T [ 0 0 2 ]\n", ""), "one row for each"),
        (JASPAR.replace("0 4 1", "0 -4 1"), "log-odds"),
        (JASPAR.replace("0 4 1", "0 4,5 1"), "decimals with a point"),
        (MEME.replace("0 1 0 0\n", ""), "2 rows, and not 3"),
        (MEME.replace("0 1 0 0", "0 1 1 0"), "add up to 1"),
        (MEME.replace("= ACGT", "= ACDEFGHIKLMNPQRSTVWY"), "only motifs of DNA"),
        ("ID x\nP0 A C G T\n01 1 2 2 0\n", "TRANSFAC"),
        ("ACGT\nACG\n", "equally long"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(text, cause):
    with pytest.raises(edalign.InputError, match=cause):
        read(text)
