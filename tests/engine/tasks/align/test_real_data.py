"""Scores from parasail, Biopython, edlib and WFA2 on public sequences."""

import pytest

from edalign import Scoring, align, read

LINEAR, AFFINE = Scoring(), Scoring(2, -4, -6, -2)
EDIT, WFA = Scoring.preset("edit"), Scoring(0, -4, -8, -2)
PHAGE = "pairs/phage/Enterobacteria_phage_1.fasta"
CHROMOSOME = "pairs/chrom_1mb/Chromosome_2890043_3890042_0.fasta"

RUNS = [
    *(
        (scoring, mode)
        for scoring in (LINEAR, AFFINE)
        for mode in ("semiglobal", "global", "local")
    ),
    (EDIT, "global"),
    (WFA, "global"),
]
SCORES = {
    ("thesis/let-60_N2.txt", "thesis/let-60_CB4856.txt"):
        (326, 308, 335, 0, -2402, 32, -1475, -6266),
    ("pairs/mito/MT-orang.fa", "pairs/mito/MT-human.fa"):
        (11572, 10616, 11572, 18198, 16102, 18198, -3315, -11548),
    ("pairs/corona/sars-cov-2_BA.1.fa", "pairs/corona/sars-cov-2_MN908947.3.fa"):
        (29624, 29544, 29624, 59096, 58928, 59096, -183, -542),
    ("pairs/phage/mutated_99_perc.fasta", PHAGE):
        (92763, 92763, 92763, 183032, 183032, 183032, -990, -5290),
    ("pairs/phage/mutated_90_perc.fasta", PHAGE):
        (78391, 78388, 78391, 132868, 132864, 132872, -9506, -49312),
    ("pairs/chrom_1mb/mutated_99_perc.fasta", CHROMOSOME): (*[None] * 6, -9927, -52394),
    ("pairs/chrom_1mb/mutated_90_perc.fasta", CHROMOSOME): (*[None] * 6, -99451, None),
}  # fmt: skip


def load(data, *names):
    return [next(read(data / name, notify=lambda _: None)) for name in names]


def rescore(result, scoring):
    pairs = result.matches * scoring.match + result.mismatches * scoring.mismatch
    extended = result.insertions + result.deletions - result.gap_opens
    return pairs + result.gap_opens * scoring.gap_open + extended * scoring.gap_extend


@pytest.mark.parametrize("files", SCORES, ids=lambda files: files[0])
def test_pairs_get_the_peers_scores(data, files):
    pair = load(data, *files)
    for (scoring, mode), score in zip(RUNS, SCORES[files], strict=True):
        if score is not None:
            result = align(*pair, scoring=scoring, mode=mode)
            assert result.score == rescore(result, scoring) == score


def test_let_60_has_the_columns_of_the_authors_program(data):
    result = align(*load(data, "thesis/let-60_N2.txt", "thesis/let-60_CB4856.txt"))
    overhangs = sum(span.length - span.end + span.start for span in (result.query, result.target))
    assert result.columns + overhangs == 3397


def test_a_consensus_full_of_ambiguity_codes_is_dna(data):
    pair = load(data, "thesis/HEV_solid_AB073912.1.fasta", "thesis/HEV_consensus_IUPAC.fasta")
    result = align(*pair)
    assert (result.alphabet, result.score, align(*pair, scoring=AFFINE).score) == (
        "dna",
        7170,
        14272,
    )
    assert result.ambiguous_matches > 2000


def test_a_spelling_of_an_ed_string_aligns_to_it_whole(data):
    pair = load(data, *(f"eds/junctions_simulated/{n}" for n in ("10k.fa", "x1.d1.s5.l5.w10k.eds")))
    assert align(*pair, mode="global").score == 10000


def test_haemoglobins_get_emboss_scores(data):
    pair = load(data, "pairs/haemoglobin/alpha.faa", "pairs/haemoglobin/beta.faa")
    modes = "semiglobal", "global", "local"
    scores = [align(*pair, scoring=Scoring.preset("needle"), mode=mode).score for mode in modes]
    assert scores == [292.5, 292.5, 293.5]
