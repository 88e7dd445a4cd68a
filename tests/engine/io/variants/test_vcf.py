from itertools import combinations
from random import Random

import pysam
import pytest

import edalign
from edalign import InputError
from edalign.io.variants import apply
from tests.engine.io.read.samples import load, random_calls, random_dna, run_tool, vcf_text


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
    """Apply each subset to bases and their two flanks, and give up where two claim one cell."""
    for size in range(len(calls) + 1):
        for subset in combinations(calls, size):
            cells = [cell for base in reference for cell in ("", base, "")]
            claimed = []
            for position, ref, alt in subset:
                start, keep = position - 1, ref[0] == alt[0]
                while min(len(ref), len(alt)) > keep and ref[-1] == alt[-1]:
                    ref, alt = ref[:-1], alt[:-1]
                while ref and alt and ref[0] == alt[0]:
                    start, ref, alt = start + 1, ref[1:], alt[1:]
                first = 3 * start + (1 if ref and alt else -1 if keep else 0)
                own = range(first, 3 * (start + len(ref)) - 1) or [first]
                claimed += own
                for cell in own:
                    cells[cell] = alt if cell == first else ""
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


def spellings(record):
    return {record.sequence} if record.is_solid else set(record.sequence.spellings())


def test_padding_claims_no_bases(with_variants):
    target = with_variants("TTACGTAGGCAT", ["c 4 CGTAG TGTAG,C", "c 6 T A"])
    result = edalign.align("TTATGAAGGCAT", target, mode="global", method="matrix")
    assert result.score == 12
    assert list(map(str, result.target.variants)) == ["c:4:CGTAG>TGTAG", "c:6:T>A"]
    assert result.target.reference == ("c", 0, 12)


def test_two_alleles_of_one_record_never_combine_across_a_third(with_variants):
    record = with_variants("ACGTA", ["c 1 ACGTA TCGTA,ACGTT", "c 3 G C"])
    assert spellings(record) == {"ACGTA", "TCGTA", "ACGTT", "ACCTA", "TCCTA", "ACCTT"}


def test_padded_alleles_spell_what_they_do_after_bcftools_norm(with_variants, tmp_path):
    random, records = Random(4), []
    reference = "ACGT" * 100  # No indel of one letter can move in this.
    for start in range(6, 390, 3):
        before, base, after = (
            reference[start + a : start + b] for a, b in [(-2, 0), (0, 1), (1, 3)]
        )
        before, after = before[random.randrange(2) :], after[: random.randrange(3)]
        alt = random.choice(["", "ACGT"["ACGT".index(base) - 2]])
        if random.random() < 0.6:
            records.append(
                f"c {start + 1 - len(before)} {before}{base}{after} {before}{alt}{after}"
            )
    (tmp_path / "ref.fa").write_text(f">c\n{reference}\n")
    for first in range(0, len(records), 5):
        (tmp_path / "padded.vcf").write_text(text := vcf_text(records[first : first + 5]))
        normal = run_tool(
            "bcftools", "norm", "-m-", "-f", tmp_path / "ref.fa", tmp_path / "padded.vcf"
        )
        expected = spellings(with_variants(reference, normal.stdout))
        assert spellings(with_variants(reference, text)) == expected


REFERENCE = "ACGTTGCAAGGCTTAACC"


@pytest.mark.parametrize(
    ("record", "group"),
    [
        ("c 9 N G", "{R,G}GG"),
        ("c 9 A G", "{R,G}GG"),
        ("c 9 N NT", "{R,RT}GG"),
        ("c 9 NG N", "{RG,R}G"),
    ],
)
def test_n_may_stand_for_an_ambiguity_code_of_the_reference(with_variants, record, group):
    assert str(with_variants("ACGTTGCARGG", [record]).sequence) == "ACGTTGCA" + group


@pytest.mark.parametrize(
    ("record", "spelling", "notice"),
    [
        ("c 9 N TTTTGGGG SVTYPE=INS;SVLEN=8", "ACGTTGCAATTTTGGGGGGCTTAACC", "Sniffles"),
        ("c 9 N NTTTT SVTYPE=INS;SVLEN=4", "ACGTTGCAATTTTGGCTTAACC", "Sniffles"),
        ("c 9 N ATTTT SVTYPE=INS;SVLEN=4", "ACGTTGCAATTTTGGCTTAACC", "Sniffles"),
        ("c 9 AGGCT N SVTYPE=DEL;SVLEN=-5", "ACGTTGCATAACC", "Sniffles"),
        ("c 8 AGGCT N SVTYPE=DEL;SVLEN=-5", "ACGTTGCATAACC", "Sniffles"),
        ("c 9 AGGCT N SVTYPE=DEL;SVLEN=-4", "ACGTTGCAATAACC", "Sniffles"),
        ("c 9 AGGCT N SVTYPE=DEL", REFERENCE, "skipped 1 allele"),
        ("c 9 N GGCT SVTYPE=DUP;SVLEN=4", REFERENCE, "skipped 1 allele"),
        ("c 9 A <DEL> SVTYPE=DEL;END=14;SVLEN=-5", "ACGTTGCAAAACC", None),
        ("c 9 N <DEL:ME> SVLEN=5", "ACGTTGCAAAACC", None),
        ("c 9 N N SVTYPE=DEL;SVLEN=-5", "ACGTTGCAAAACC", None),
        ("c 9 A <DEL> END=18", "ACGTTGCAA", None),
        ("c 9 A <DEL> END=19", REFERENCE, "skipped 1 allele"),
        ("c 9 A <DEL> CIEND=0,5", REFERENCE, "skipped 1 allele"),
        ("c 9 A <INV> END=14", REFERENCE, "skipped 1 allele"),
        ("c 0 N .[c:3[", REFERENCE, "POS 0, a telomere"),
        ("c 19 N ]c:3].", REFERENCE, "POS 19, a telomere"),
    ],
)
def test_a_structural_variant_is_spelt_out_or_counted(with_variants, record, spelling, notice):
    notices = []
    target = with_variants(REFERENCE, [record], notices)
    assert spellings(target) == {REFERENCE, spelling}
    assert notice in notices[0] if notice else notices == []
    result = edalign.align(spelling, target, mode="global", method="matrix")
    assert len(result.target.variants) == (spelling != REFERENCE)


def test_a_symbolic_deletion_is_the_one_that_bcftools_makes(with_variants, tmp_path):
    text = vcf_text(["c 3 G T", "c 9 A <DEL> END=14"])
    text = text.replace("#CHROM", '##INFO=<ID=END,Number=1,Type=Integer,Description="">\n#CHROM')
    (tmp_path / "ref.fa").write_text(f">c\n{REFERENCE}\n")
    (tmp_path / "v.vcf").write_text(text)
    packed = pysam.tabix_index(str(tmp_path / "v.vcf"), preset="vcf")
    done = run_tool("bcftools", "consensus", "-f", tmp_path / "ref.fa", packed)
    assert load(done.stdout)[0].sequence == with_variants(REFERENCE, text).spell(((0, 1), (1, 1)))


def test_symbolic_deletions_are_chosen_like_other_alleles(with_variants):
    records = ["c 2 C <DEL>,<DEL> END=5;SVLEN=-1,-3 0/1 2/2"]
    assert str(with_variants("ACGTAC", records, names="xy", samples="x").sequence) == "A{CG,C}TAC"
    assert str(with_variants("ACGTAC", records, names="xy", min_af=0.5).sequence) == "A{CGTA,C}C"


@pytest.mark.parametrize("region", ["c:1-12", "c:12-18"])
def test_a_symbolic_deletion_across_an_edge_is_counted(with_variants, region):
    notices = []
    assert with_variants(REFERENCE, ["c 9 A <DEL> END=14"], notices, region=region).is_solid
    assert "1 record across the region's edge" in notices[0]


def test_a_long_symbolic_deletion_does_not_spoil_the_variants_under_it(with_variants, monkeypatch):
    notices, short = [], ["c 3 A <DEL> END=5", *(f"c {place} A C" for place in range(4, 40, 2))]
    expected = with_variants("A" * 41, short).sequence
    assert with_variants("A" * 41, ["c 1 A <DEL> END=40", *short], notices).sequence == expected
    assert "skipped 1 <DEL> allele: too long, or over too many variants" in notices[0]
    monkeypatch.setattr(apply, "MAX_DELETION_LETTERS", 50)
    assert with_variants("A" * 41, ["c 1 A <DEL> END=40"]).is_solid


@pytest.mark.parametrize(
    ("rest", "expected", "notice"),
    [
        ("AF=0.001,. ./.", "{A,G}C", "kept 1 record with no frequency"),
        ("AF=0.001,.;AC=.,1;AN=100 ./.", "AC", "no variant applies"),
        ("AF=.,0.5 0/2", "{A,G}C", None),
        ("AF=0.001,nan 1/2", "{A,G}C", None),
        ("AF=0,001,0,5 0/1", "{A,T}C", "'AF=0,001,0,5' is not used"),
    ],
)
def test_each_allele_is_judged_by_its_own_frequency(with_variants, rest, expected, notice):
    notices = []
    record = with_variants("AC", [f"c 1 A T,G {rest}"], notices, names="x", min_af=0.05)
    assert str(record.sequence) == expected
    assert notice in notices[0] if notice else notices == []


@pytest.mark.parametrize("genotype", ["Jan-00", "01-Jan", "1/1/2024", "45292", "0/", "0/2", "0.5"])
@pytest.mark.parametrize("options", [{"samples": "x"}, {"min_af": 0.1}])
def test_a_damaged_genotype_is_refused_where_it_counts(with_variants, genotype, options):
    records = ["c 1 A T . 0/1", f"c 2 C T . {genotype}"]
    with pytest.raises(InputError, match="is not a genotype") as caught:
        with_variants("ACGT", records, names="x", **options)
    assert caught.value.line == 7
    assert str(with_variants("ACGT", records, names="x").sequence) == "{A,T}{C,T}GT"


@pytest.mark.parametrize("names", ["", "xy"])
@pytest.mark.parametrize("line_end", ["", "\n"])
def test_a_file_cut_in_its_last_record_never_loses_a_variant_in_silence(
    with_variants, names, line_end
):
    text = vcf_text(["c 1 A T AF=0.5 0/1 0/1", "c 2 C T AF=0.5 0/1 0/1"], names)
    if not names and line_end:
        text = text.replace("0.5", "1")  # With a line end, a shorter number would look whole.
    for size in range(text.rindex("\nc") + 2, len(text)):
        notices = []
        try:
            record = with_variants("ACGT", text[:size] + line_end, notices, min_af=0.05)
        except InputError as error:
            assert error.line == 7
        else:
            assert str(record.sequence) == "{A,T}{C,T}GT" or (not names and "cut" in notices[0])


@pytest.mark.parametrize(
    ("header", "start", "from_zero"),
    [
        ("c:101-104", 100, False),
        ("c:101-150", 100, False),
        ("c:100-104", 100, True),
        ("gene::c:100-104(+)", 100, True),
        ("c:0-4", 0, True),
    ],
)
def test_the_length_tells_a_header_of_bedtools_from_one_of_samtools(
    with_variants, header, start, from_zero
):
    notices = []
    record = with_variants(f">{header}\nAAAA", [f"c {start + 2} A T"], notices)
    assert (str(record.sequence), record.origin.start) == ("A{A,T}AA", start)
    assert ["bedtools" in notice for notice in notices] == [True] * from_zero
