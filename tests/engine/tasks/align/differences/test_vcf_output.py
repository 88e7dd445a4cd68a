import io
from functools import partial
from random import Random

import pytest

import edalign
from edalign import OptionError, Record, Scoring
from edalign.core.records.alphabets import reverse_complement
from tests.engine.io.read.samples import run_tool
from tests.engine.tasks.align.differences.oracles import (
    applied,
    expected_consensus,
    mutated,
    normalized,
    parse_vcf,
    repetitive,
    with_any_path,
)

MODES = "global", "semiglobal", "infix", "local"
SCORINGS = Scoring(), Scoring.preset("blastn"), Scoring(2, -9, -1, -1)
QUERIES = "a", "b", "c"


def align(query, target, mode="global", **options):
    return edalign.align(query, target, mode=mode, method="matrix", alphabet="dna", **options)


def alleles(found):
    return [(one.start, one.ref, one.alt) for one in found]


def genotypes(*alignments):
    lines = parse_vcf(edalign.differences(alignments).to_vcf())
    return {(one.start + 1, *one.alts): "".join(one.genotypes.values()) for one in lines}


bcftools = partial(run_tool, "bcftools")


def random_target(random, name, letters, folder, regions=True):
    """Return a whole contig or a region of it, with or without known variants."""
    options = {}
    if regions and random.random() < 0.3:
        start = random.randint(1, len(letters) // 2)
        options["region"] = f"{name}:{start}-{random.randint(start + 3, len(letters))}"
    if random.random() < 0.3:
        lines = ["#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"]
        for start in sorted(random.sample(range(len(letters) - 3), 4)):
            ref = letters[start : start + random.randint(1, 3)]
            alt = ref[0] * random.randint(0, 1) + repetitive(random, random.randint(1, 2))
            lines.append(f"{name}\t{start + 1}\t.\t{ref}\t{alt}\t.\t.\t.")
        (path := folder / "known.vcf").write_text("\n".join(lines) + "\n")
        options["vcf"] = path
    source = io.BytesIO(f">{name}\n{letters}\n".encode())
    return next(edalign.read(source, notify=lambda _: None, **options))


def random_alignment(random, name, target):
    sequence = target.sequence
    if target.is_solid and random.random() < 0.25:
        return with_any_path(random, Record(name, mutated(random, sequence)), target)
    if not target.is_solid:
        sequence = random.choice(list(sequence.spellings()))
    letters = mutated(random, sequence[random.choice([0, random.randint(0, 9)]) :])
    query = Record(name, random.choice([letters, reverse_complement(letters)]))
    options = {"scoring": random.choice(SCORINGS), "ties": random.choice(["thesis", "right"])}
    return align(query, target, random.choice(MODES), strand="both", **options)


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """Return contigs by name, and the alignment of each of three queries to each."""
    random, folder = Random(1), tmp_path_factory.mktemp("cases")
    contigs = {f"c{number}": repetitive(random, random.randint(8, 90)) for number in range(250)}
    targets = [random_target(random, *contig, folder) for contig in contigs.items()]
    return contigs, [[random_alignment(random, name, one) for name in QUERIES] for one in targets]


def test_each_query_is_spelt_by_its_normalized_alleles(cases):
    contigs, alignments = cases
    kinds = set()
    for reference, of_contig in zip(contigs.values(), alignments, strict=True):
        found = edalign.differences(of_contig)
        assert alleles(found) == sorted(normalized(reference, *one) for one in alleles(found))
        for name, alignment in zip(QUERIES, of_contig, strict=True):
            own = [one for one in found if name in [call.query for call in one.carriers]]
            assert applied(reference, alleles(own)) == expected_consensus(reference, alignment)
        kinds |= {(one.kind, one.start == 0 and one.ref[0] != one.alt[0]) for one in found}
    assert len(kinds) == 8


def test_bcftools_moves_nothing_and_gives_back_every_query(cases, tmp_path):
    contigs, alignments = cases
    texts = [edalign.differences(of_contig).to_vcf().splitlines() for of_contig in alignments]
    header = dict.fromkeys(line for text in texts for line in text if line.startswith("##"))
    records = [line for text in texts for line in text if not line.startswith("#")]
    titles = next(line for line in texts[0] if line.startswith("#CHROM"))
    (vcf := tmp_path / "all.vcf").write_text("\n".join([*header, titles, *records]) + "\n")
    (fasta := tmp_path / "all.fa").write_text("".join(f">{n}\n{s}\n" for n, s in contigs.items()))
    done = bcftools("norm", "-f", fasta, vcf)
    assert [line for line in done.stdout.splitlines() if not line.startswith("#")] == records
    assert "[W::" not in done.stderr
    bcftools("view", "-Ob", "-o", packed := tmp_path / "all.bcf", vcf)
    bcftools("index", packed)
    for column, name in enumerate(QUERIES):
        done = bcftools("consensus", "-f", fasta, "-s", name, packed)
        assert ["".join(one.split()[1:]) for one in done.stdout.split(">")[1:]] == [
            expected_consensus(reference, of_contig[column])
            for reference, of_contig in zip(contigs.values(), alignments, strict=True)
        ]


def test_a_query_is_called_reference_exactly_where_it_has_the_reference(cases):
    seen = set()
    for of_contig in cases[1]:
        lines = parse_vcf(edalign.differences(of_contig).to_vcf())
        for name, alignment in zip(QUERIES, of_contig, strict=True):
            _, start, end = alignment.target.reference
            own = edalign.differences(alignment)
            if own and own[0].start < max(start - 1, 1):  # It has no anchor in the aligned part.
                continue
            plain = set(range(start, end) if alignment.query.letters else ())
            for one in own:
                plain -= set(range(one.start + (one.kind in ("deletion", "insertion")), one.end))
            for line in lines:
                seen.add(genotype := line.genotypes[name])
                if genotype in ".0":
                    is_plain = plain >= set(range(line.start, line.start + len(line.ref)))
                    is_snp = {len(one) for one in (line.ref, *line.alts)} == {1}
                    assert is_plain if genotype == "0" else not (is_plain and is_snp)
    assert {".", "0", "1", "2"} <= seen


def test_on_a_circle_the_alleles_spell_the_query_across_the_origin(tmp_path):
    random, crossing = Random(4), 0
    for _ in range(200):
        reference = repetitive(random, random.randint(12, 60))
        target = random_target(random, "c", reference, tmp_path, regions=False)
        cut = random.randrange(len(reference))
        turned = (reference[cut:] + reference[:cut])[: random.choice([None, -3, -8])]
        query = random.choice([str, reverse_complement])(mutated(random, turned))
        alignment = align(query, target, random.choice(MODES), strand="both", circular=True)
        found = alleles(edalign.differences(alignment))
        assert found == [normalized(reference, *one) for one in found]
        _, start, end = alignment.target.reference
        circle = (
            alignment.rows()[0].replace("-", "") + (reference * 2)[end : start + len(reference)]
        )
        spelt = applied(reference, found)
        assert (len(spelt), spelt in circle * 2) == (len(circle), True)
        crossing += end > len(reference)
    assert crossing > 100


def test_a_read_across_the_origin_is_called_on_both_sides_and_not_between():
    reference = "GATTACAGGCTTAACCGTAGCATCGGATCCTTAGCAAGTC"
    across = align("TAGCTAGTCGATTGCAGGC", reference, "infix", circular=True)
    middle = align("AGGCTTAACCGTTGCATCGGATCCTTAGCAAG", reference, "infix", circular=True)
    assert genotypes(across, middle) == {(5, "G"): "1.", (19, "T"): ".1", (36, "T"): "10"}
    found = edalign.differences(across)
    assert (found.unread, "target:32-10" in str(found)) == ((("target", 10, 31),), True)


def test_unknown_letters_leave_the_rest_exact():
    random = Random(2)
    for _ in range(300):
        reference = repetitive(random, random.randint(5, 50))
        query = mutated(random, reference, 0.2, "ACGTNNNR")
        alignment = align(query, reference, random.choice(MODES), ambiguous="mismatch")
        found = alleles(edalign.differences(alignment))
        assert found == [normalized(reference, *one) for one in found]
        spelt = applied(reference, found)
        expected = expected_consensus(reference, alignment).replace("R", "N")
        assert all(
            ours == theirs or theirs == "N" for ours, theirs in zip(spelt, expected, strict=True)
        )
        assert not any(len(ref) == len(alt) and "N" in alt for _, ref, alt in found)


@pytest.mark.parametrize(
    ("query", "reference", "expected"),
    [
        ("CAGAT", "CAAAAT", [(0, "CA", "C"), (3, "A", "G")]),
        ("GATTC", "CCGATTC", [(0, "CCG", "G")]),
        ("TTGATC", "GATC", [(0, "G", "TTG")]),
        ("AACGT", "AAAACGT", [(0, "AAA", "A")]),
        ("GCACACAT", "GCACAT", [(0, "G", "GCA")]),
        ("GATTC", "GATTCAA", [(4, "CAA", "C")]),
        ("GAUUC", "GATTC", []),
        ("GATAC", "GANRC", [(2, "N", "T"), (3, "N", "A")]),
    ],
)
@pytest.mark.parametrize("ties", ["thesis", "left", "right"])
def test_small_cases_do_not_depend_on_ties(query, reference, expected, ties):
    assert alleles(edalign.differences(align(query, reference, ties=ties))) == expected


def test_what_is_not_covered_or_is_unknown_is_missing():
    reference = "GATTACAGGCTTAACCGTAG"
    queries = {
        "snp": "GATTACAGGCATAACCGTAG",
        "other": "GATTACAGGCGTAACCGTAG",
        "same": reference,
        "short": reference[:9],
        "n": "GATTACAGGCNTAACCGTAG",
        "mixed": "GATTACAGGCWTAACCGTAG",
    }
    alignments = [align(Record(*item), reference, "infix") for item in queries.items()]
    assert genotypes(*alignments) == {(11, "A", "G"): "120..."}
    text = edalign.differences(alignments[3:5]).to_vcf()
    assert "##called=short target:1-9\n##called=n target:1-10,target:12-20\n" in text
    assert edalign.differences(alignments[3:5]).unread == (("target", 10, 11),)


def test_a_query_that_ends_within_a_repeat_says_nothing_of_its_length():
    reference = "GCTGCAAAAAAGTCCG"
    queries = "GCTGCAAAAAGTCCG", "GCTGCAAAAAA", "GCTGCAAAAAAG"
    alignments = (align(query, reference, "infix") for query in queries)
    assert genotypes(*alignments) == {(5, "C"): "1.0"}


def test_an_indel_leaves_a_region_that_begins_in_its_repeat(tmp_path):
    (path := tmp_path / "ref.fa").write_text(">r\nGC" + "A" * 60 + "GTCCG\n")
    for is_indexed in False, True:
        if is_indexed:
            (tmp_path / "ref.fa.fai").write_text("r\t67\t3\t67\t68\n")
        region = next(edalign.read(path, region="r:58-67"))
        assert alleles(edalign.differences(align("AAAAGTCCG", region))) == [(1, "CA", "C")]


def test_a_query_has_one_column_over_all_its_targets_and_a_copy_has_its_own():
    query, targets = Record("q", "GATTACA"), [Record("x", "GATCACA"), Record("y", "GCTTACA")]
    found = edalign.differences([align(query, target) for target in targets * 2])
    assert found.queries == ("q", "q_2")
    assert [(one.contig, one.genotypes) for one in parse_vcf(found.to_vcf())] == [
        (name, {"q": "1", "q_2": "1"}) for name in "xy"
    ]


def test_qualities_are_those_of_the_letters_on_either_strand():
    reference = "GATTACAGGCTTAACCGTAG"
    letters, quality = "GATTACTGGCTTACCGTAG", "IIIIII+IIIII5IIIIII"
    reads = [
        Record("forward", letters, quality=quality),
        Record("reverse", reverse_complement(letters), quality=quality[::-1]),
        Record("plain", reference, quality="?" * 20),
    ]
    found = edalign.differences(align(read, reference, strand="both") for read in reads)
    assert [line.split("\t")[1:] for line in found.to_vcf().splitlines()[-2:]] == [
        ["7", ".", "A", "T", "10", "LowQual", ".", "GT:BQ", "1:10", "1:10", "0:30"],
        ["12", ".", "TA", "T", "20", "PASS", ".", "GT:BQ", "1:20", "1:20", "0:30"],
    ]
    assert [call.letters for call in found[0].carriers] == [range(6, 7), range(12, 13)]
    assert "1 difference, and 1 more of a quality below 20." in str(found)


def test_proteins_have_a_list_but_no_vcf():
    found = edalign.differences(edalign.align("MKVLXAGW", "MKELQAGW", method="matrix"))
    assert (alleles(found), found.unread) == ([(2, "E", "V")], (("target", 4, 5),))
    with pytest.raises(OptionError, match="VCF holds only DNA"):
        found.to_vcf()


def test_what_has_no_differences_to_give_is_refused():
    with pytest.raises(OptionError, match="score_only"):
        edalign.differences(align("ACGT", "ACT", score_only=True))
    with pytest.raises(OptionError, match="expected results of align, not str"):
        edalign.differences(["ACGT"])
    with pytest.raises(OptionError, match="two targets are named 'target'"):
        edalign.differences([align("ACGT", "ACT"), align("ACGT", "AGT")])
    with pytest.raises(OptionError, match="two targets would be named 'a_b'"):
        edalign.differences(align("A", Record(name, "A")) for name in ("a,b", "a_b")).to_vcf()


def test_the_deletion_in_the_spike_of_omicron_is_one_record(data):
    query, target = (next(edalign.read(path)) for path in sorted(data.glob("pairs/corona/*.fa")))
    alignment = edalign.align(query, target, scoring=Scoring.preset("blastn"))
    found = alleles(edalign.differences(alignment))
    assert [one for one in found if 21762 < one[0] < 21800] == [(21763, "ATACATG", "A")]
    assert applied(target.sequence, found) == expected_consensus(target.sequence, alignment)
