import re
from random import Random

import pytest
from Bio.Seq import Seq

import edalign
from edalign import Scoring
from edalign.core.records.alphabets import reverse_complement
from tests.engine.io.read.samples import genbank_text, load, random_dna

GENE = "ATGGCTAAACATGTTTGGGATCTGTAA"  # MAKHVWDL*
LEFT, RIGHT = "CCGTC", "GCCTG"
HGVS = re.compile(r"(\D)(\d+)(?:_(\D)(\d+))?(delins|del|ins|)(.*)")


def found_in(query, reference, *features, mode="global", **options):
    (target,) = load(genbank_text(reference, features), **options)
    scoring = Scoring.preset("blastn")
    alignment = edalign.align(query, target, mode=mode, scoring=scoring, method="matrix")
    return edalign.differences(alignment)


def effects(found):
    return [" ".join(effect[1:]) for one in found for effect in one.effects]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("GAT", "GGT", ["D7G missense"]),
        ("CTG", "TTG", ["L8= synonymous"]),
        ("TTGG", "TTGA", ["W6* stop_gained"]),
        ("GTAA", "GCAA", ["*9Q stop_lost"]),
        ("GTAA", "GTGA", ["*9= synonymous"]),
        ("ATGG", "CTGG", ["M1? start_lost"]),
        ("AAACAT", "AAAGCT", ["H4A missense"] * 2),
        ("AAACAT", "AAAGNT", ["H4? unknown"]),
        ("CATGTT", "", ["H4_V5del inframe_deletion"]),
        ("AACA", "A", ["K3_H4delinsN inframe_deletion"]),
        ("CATGTT", "CATCCCGTT", ["H4_V5insP inframe_insertion"]),
        ("GTTTGG", "GTTGG", ["W6fs frameshift"]),
        ("GCTAAA", "GCTTAAA", ["K3* frameshift"]),
        (GENE, "", ["0 cds_deleted"]),
    ],
)
@pytest.mark.parametrize("reverse", [False, True])
def test_each_kind_of_change_is_named_on_both_strands(old, new, expected, reverse):
    turn = reverse_complement if reverse else str
    query, reference = (turn(LEFT + gene + RIGHT) for gene in (GENE.replace(old, new, 1), GENE))
    location = "complement(6..32)" if reverse else "6..32"
    assert effects(found_in(query, reference, f'CDS {location} /gene="g"')) == expected


def changed_protein(protein, change):
    """Apply a change in HGVS notation, whose residues must be those of the protein."""
    first, start, last, end, kind, letters = HGVS.fullmatch(change).groups()
    start, end = int(start), int(end or start)
    assert (protein[start - 1], protein[end - 1]) == (first, last or first)
    if kind == "ins":
        return protein[:start] + letters + protein[start:]
    return protein if letters == "=" else protein[: start - 1] + letters + protein[end:]


def test_the_named_change_gives_the_protein_that_biopython_translates():
    random, seen = Random(3), set()
    for _ in range(400):
        table, phase = random.choice([1, 2, 4, 11]), random.randrange(3)
        codons = (random_dna(random, 3) for _ in range(60))
        sense = [one for one in codons if Seq(one).translate(table) != "*"]
        coding = "C" * phase + "GCC" + "".join(sense[:24])
        cut, at = random.randint(34, 38), random.choice([*range(12, 22), *range(50, 58)])
        size = random.choice([1, 1, 2, 3, 6])
        old, new = random.choice([(1, 1), (size, 0), (0, size)])
        mutant = coding[:at] + random_dna(random, new) + coding[at + old :]

        def spliced(letters, cut):
            return f"TTTTT{letters[:cut]}GTAAGTCCAG{letters[cut:]}TTTTT"

        reference, query = spliced(coding, cut), spliced(mutant, cut + (new - old) * (at < cut))
        exons = [(6, 5 + cut), (16 + cut, len(reference) - 5)]
        location = "join({}..{},{}..{})".format(*exons[0], *exons[1])
        if random.random() < 0.5:
            ends = [len(reference) + 1 - end for exon in exons for end in exon][::-1]
            location = "complement(join({}..{},{}..{}))".format(*ends)
            reference, query = reverse_complement(reference), reverse_complement(query)
        feature = f"CDS {location} /codon_start={phase + 1} /transl_table={table}"
        if not (found := found_in(query, reference, feature)):
            continue
        [(_, change, consequence)] = found[0].effects
        before, after = (
            str(Seq(one[phase : len(one) - (len(one) - phase) % 3]).translate(table))
            for one in (coding, mutant)
        )
        seen.add(consequence)
        assert (consequence == "frameshift") == bool((new - old) % 3)
        if consequence == "frameshift":
            first = next(
                n for n, pair in enumerate(zip(before, after, strict=False)) if len(set(pair)) > 1
            )
            assert change == f"{before[first]}{first + 1}{'*' if after[first] == '*' else 'fs'}"
        else:
            assert changed_protein(before, change).split("*")[0] == after.split("*")[0]
    assert len(seen) == 6


def test_features_are_named_from_the_shortest_and_an_intron_has_no_effect():
    reference = LEFT + GENE[:10] + "GTAAGTCCAG" + GENE[10:] + RIGHT
    features = 'gene 1..47 /gene="long; one"', "CDS join(6..15,26..42) /label=short"
    query = reference.replace("AAGTCC", "AAGACC").replace("GGGAT", "GGGGT")
    found = found_in(query, reference, *features)
    assert [one.features for one in found] == [("long; one",), ("short", "long; one")]
    assert found.to_vcf().splitlines()[-1].split("\t")[7] == (
        "FEATURE=short,long__one;EFFECT=G|short|D7G|missense"
    )
    across = found_in(reference[:12] + reference[19:], reference, *features)
    assert effects(across) == ["? cds_boundary"]


def test_a_read_with_half_a_codon_does_not_blur_what_another_shows():
    (target,) = load(genbank_text(GENE, ["CDS 1..27"]))
    reads = (GENE.replace("CAT", codon) for codon in ("GNT", "GAT"))
    found = edalign.differences(edalign.align(one, target, method="matrix") for one in reads)
    assert effects(found) == ["H4D missense"]


def test_an_indel_that_may_lie_past_the_stop_leaves_the_protein_alone():
    reference = LEFT + GENE + "AAAA" + RIGHT
    found = found_in(LEFT + GENE + "AAA" + RIGHT, reference, "CDS 6..32")
    assert ([one.features for one in found], effects(found)) == ([("CDS",)], [])


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("CATGTT", "CATCTT", "V5L missense"),
        ("CATGTT", "", "H4_V5del inframe_deletion"),
        ("CATGTT", "CATCCCGTT", "H4_V5insP inframe_insertion"),
    ],
)
@pytest.mark.parametrize("reverse", [False, True])
def test_a_cds_may_cross_the_origin(old, new, expected, reverse):
    turn = reverse_complement if reverse else str
    location = "complement(join(23..37,1..12))" if reverse else "join(26..37,1..15)"
    text = genbank_text(turn(GENE[12:] + RIGHT + LEFT + GENE[:12]), [f"CDS {location}"])
    options = {"scoring": Scoring.preset("blastn"), "mode": "infix", "method": "matrix"}
    query = turn(LEFT + GENE.replace(old, new) + RIGHT)
    found = edalign.differences(edalign.align(query, *load(text), circular=True, **options))
    assert set(effects(found)) == {expected}


def test_letters_before_a_cds_that_fills_its_record_are_not_in_it():
    found = found_in("CC" + GENE, GENE, "CDS 1..27")
    assert [(one.kind, one.features) for one in found] == [("insertion", ())]


def test_a_region_keeps_the_numbers_of_the_whole_protein():
    reference = LEFT + GENE + RIGHT
    query = reference[13:].replace("GAT", "GGT")
    assert effects(found_in(query, reference, "CDS 6..32", region="p:14-37")) == ["D7G missense"]


def test_the_spike_of_omicron_has_its_published_changes(data):
    query, target = (next(edalign.read(path)) for path in sorted(data.glob("pairs/corona/*.fa")))
    (target,) = load(genbank_text(target.sequence, ["CDS 21563..25384 /gene=S"]))
    found = edalign.differences(edalign.align(query, target, scoring=Scoring.preset("blastn")))
    changes = {effect.change for one in found for effect in one.effects}
    assert changes >= {
        "A67V", "H69_V70del", "T95I", "G142_Y145delinsD", "N211_L212delinsI", "R214_D215insEPE",
        "G339D", "S371L", "K417N", "E484A", "N501Y", "D614G", "P681H", "L981F", "D1146=",
    }  # fmt: skip
