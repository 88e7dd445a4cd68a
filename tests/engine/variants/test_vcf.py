from itertools import combinations
from random import Random

import pysam
import pytest

import edalign
from edalign import InputError
from tests.engine.formats.samples import load, random_calls, random_dna, run_tool, vcf_text


@pytest.fixture
def with_variants(tmp_path):
    def with_variants(reference, records, notices=None, names=(), **options):
        text = records if isinstance(records, str | bytes) else vcf_text(records, names)
        (tmp_path / "calls").write_bytes(text if isinstance(text, bytes) else text.encode())
        fasta = reference if reference.startswith(">") else f">c\n{reference}"
        return load(fasta, notices, vcf=tmp_path / "calls", **options)[0]

    return with_variants


def test_overlapping_records_become_one_group(with_variants):
    record = with_variants("ACGTA", ["c 2 CGT C", "c 3 G A"])
    assert list(record.sequence.spellings()) == ["ACGTA", "ACA", "ACATA"]


def test_alleles_without_letters_are_skipped_and_counted(with_variants):
    notices = []
    record = with_variants("acgt", ["c 2 C T,*,<NON_REF>", "c 3 G G]c:1],.G", "c 4 T ."], notices)
    assert str(record.sequence) == "A{C,T}GT"
    assert "skipped 4 alleles" in notices[0]


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (["c 2 C T", "c 3 G A"], "A{C,T}{G,A}TA"),
        (["c 3 G A", "c 1 A T"], "{A,T}C{G,A}TA"),
        (["c 2 C T", "c 2 C T,G"], "A{C,T,G}GTA"),
        (["c 2 C T,CA"], "A{C,T,CA}GTA"),
        (["c 2 C T", "c 2 CG C"], "A{CG,TG,C,T}TA"),
        (["c 2 C CA", "c 2 C CT"], "A{C,CA,CT}GTA"),
        (["c 1 ACGT A", "c 2 C G", "c 4 T C"], "{ACGT,A,AGGT,ACGC,AGGC}A"),
        (["c 1 AC C"], "{AC,C}GTA"),
    ],
)
def test_only_compatible_alleles_combine(with_variants, records, expected):
    assert str(with_variants("ACGTA", records).sequence) == expected


def haplotypes(reference, calls):
    """Apply each subset to cells of bases and gaps, and give up where two claim one cell."""
    for size in range(len(calls) + 1):
        for subset in combinations(calls, size):
            cells = [cell for base in reference for cell in (base, "")]
            claimed = []
            for position, ref, alt in subset:
                anchor = len(ref) != len(alt) and ref[0] == alt[0]
                first = 2 * (position - 1)
                own = range(first + anchor, first + 2 * len(ref) - 1) or [first + 1]
                claimed += own
                for cell in own:
                    cells[cell] = alt[anchor:] if cell == own[0] else ""
            if len(claimed) == len(set(claimed)):
                yield "".join(cells)


def test_the_spellings_are_exactly_the_compatible_haplotypes(with_variants):
    random = Random(1)
    for _ in range(150):
        reference = random_dna(random, 13)
        calls = random_calls(random, reference, 7)
        record = with_variants(
            reference, [f"c {position} {ref} {alt}" for position, ref, alt in calls]
        )
        spellings = [record.sequence] if record.is_solid else list(record.sequence.spellings())
        assert spellings[0] == reference
        assert set(spellings) == set(haplotypes(reference, calls))


def test_every_haplotype_of_bcftools_aligns_with_no_edits(tmp_path):
    random, names = Random(2), ["a", "b", "c", "d"]
    reference = random_dna(random, 600)
    records = [
        f"c {position} {ref} {alt} . " + " ".join(random.choices(["0|1", "1|0", "0|0"], k=4))
        for position, ref, alt in random_calls(random, reference, 160)
    ]
    fasta, calls = tmp_path / "ref.fa", tmp_path / "calls.vcf"
    fasta.write_text(f">c\n{reference}\n")
    calls.write_text(vcf_text(records, names))
    packed = pysam.tabix_index(str(calls), preset="vcf")
    for name in names:
        (target,) = edalign.read(fasta, vcf=packed, samples=[name])
        for copy in "12":
            done = run_tool("bcftools", "consensus", "-s", name, "-H", copy, "-f", fasta, packed)
            haplotype = load(done.stdout)[0]
            result = edalign.align(haplotype, target, mode="global", method="matrix")
            assert haplotype.sequence != reference
            assert result.edits == 0


def test_past_the_cap_alleles_stand_alone(with_variants):
    notices = []
    records = [f"c 1 {'A' * 40} A", *(f"c {position} A C" for position in range(2, 41))]
    record = with_variants("A" * 41, records, notices)
    assert len(record.sequence.alternatives(0)) == 41
    assert "40 overlapping alleles at c:1-40 have more than 1,024 combinations" in notices[0]


GENOTYPED = ["c 1 A C,G AF=0.5,0.01 0/1 2|2", "c 2 C T AC=1;AN=100 ./. 0/1", "c 3 G A . 1 0/0"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"samples": "x"}, "{A,C}C{G,A}"),
        ({"samples": ["y"]}, "{A,G}{C,T}G"),
        ({"samples": "x,y"}, "{A,C,G}{C,T}{G,A}"),
        ({"min_af": 0.01}, "{A,C,G}{C,T}{G,A}"),
        ({"min_af": 0.3}, "{A,C}C{G,A}"),
        ({"min_af": 0.4, "samples": "x"}, "{A,C}CG"),
    ],
)
def test_alleles_are_chosen_by_sample_and_frequency(with_variants, options, expected):
    assert str(with_variants("ACG", GENOTYPED, names="xy", **options).sequence) == expected


def test_samples_may_be_listed_in_a_file(with_variants, tmp_path):
    (tmp_path / "names").write_bytes("y\r\n\r\n".encode("utf-16"))
    record = with_variants("ACG", GENOTYPED, names="xy", samples=str(tmp_path / "names"))
    assert str(record.sequence) == "{A,G}{C,T}G"


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\t", "  "),
        lambda text: text.replace("C,G", '"C,G"').replace("\n", "\t\t\n\n"),
    ],
)
def test_a_vcf_may_be_saved_untidily(with_variants, save):
    text = vcf_text(GENOTYPED, "xy")
    assert with_variants("ACG", save(text), samples="y") == with_variants("ACG", text, samples="y")


@pytest.mark.parametrize(
    ("records", "options", "cause", "line"),
    [
        (["c 2 G T"], {}, "REF is 'G' at c:2, but input has 'C'", 6),
        (["c 4 TA T"], {}, "has only positions 1 to 4", 6),
        (["c 1 A T", "chrc 2 C T"], {}, "contig 'chrc' is not in input, which has 'c'", 7),
        (["c x A T"], {}, "POS", 6),
        (["c 1 A -"], {}, "anchor base", 6),
        (["c 1 . A"], {}, "REF must be", 6),
        (["c 1 A T"], {"samples": "z"}, "no sample is named 'z'", None),
        (["c 1 A T"], {"min_af": 0.1}, "needs AF", None),
        (vcf_text(["c 1 A T"])[:-7], {}, "truncated", 6),
        (vcf_text(["1 1 A T"], contigs=["1"]), {"region": "c:1-2"}, "contig '1' is not in", 6),
        (">c\nACGT\n", {}, "expected a VCF header", 1),
        ("", {}, "empty", None),
    ],
)
def test_a_vcf_that_does_not_fit_is_refused(with_variants, records, options, cause, line):
    with pytest.raises(InputError, match=cause) as caught:
        with_variants("ACGT", records, **options)
    assert caught.value.line == line


def test_a_header_that_names_a_region_shifts_the_positions(with_variants):
    record = with_variants(">c:101-104\nACGT", ["c 7 A T", "c 102 C T"])
    assert (str(record.sequence), record.origin.contig, record.origin.start) == (
        "A{C,T}GT",
        "c",
        100,
    )


@pytest.mark.parametrize("form", ["text", "tabix", "bcf", "indexed bcf"])
def test_every_form_of_the_calls_gives_the_same_region(tmp_path, form, capfd):
    fasta, calls = tmp_path / "ref.fa", str(tmp_path / "calls.vcf")
    fasta.write_text(">b\nTTTT\n>c\nACGTACGTAC\n")
    records = ["b 1 T A . 1", "c 2 CG C . 1", "c 4 T G . 0", "c 5 A AT . 1", "c 7 GT G . 1"]
    (tmp_path / "calls.vcf").write_text(vcf_text(records, "x", contigs="bc"))
    if form == "tabix":
        calls = pysam.tabix_index(calls, preset="vcf")
    elif "bcf" in form:
        run_tool("bcftools", "view", "-Ob", "-o", tmp_path / "calls.bcf", calls)
        calls = tmp_path / "calls.bcf"
        if "indexed" in form:
            run_tool("bcftools", "index", calls)
    notices = []
    (part,) = edalign.read(fasta, vcf=calls, region="c:3-7", samples="x", notify=notices.append)
    assert (part.name, str(part.sequence)) == ("c:3-7", "GT{A,AT}CG")
    assert [notice.split(": ")[1] for notice in notices] == [
        "skipped 2 records across the region's edge"
    ]
    whole = [str(record.sequence) for record in edalign.read(fasta, vcf=calls)]
    assert whole == ["{T,A}TTT", "A{CG,C}{T,G}{A,AT}C{GT,G}AC"]
    assert capfd.readouterr() == ("", "")


def test_a_result_names_the_variants_on_the_reference(with_variants):
    records = ["c 4 T C", "c 9 CAT C", "c 14 G GTT", "c 17 C A", "c 21 G T"]
    target = with_variants("TTATGGACCATGAGCACTGCGA", records, region="c:3-22")
    result = edalign.align("GGACCGAGTTCAATG", target, mode="infix", method="matrix")
    assert result.edits == 0
    assert list(map(str, result.target.variants)) == ["c:9:CAT>C", "c:14:G>GTT", "c:17:C>A"]
    data = result.to_dict()["target"]
    assert data["reference"] == {"name": "c", "start": 4, "end": 19}
    assert data["variants"][0] == {
        **{"contig": "c", "start": 8, "end": 11, "pos": 9, "ref": "CAT", "alt": "C", "id": "v2"}
    }
    assert "c:14  G>GTT  v3" in str(result)
    assert "(reference c:5-19)" in str(result)
