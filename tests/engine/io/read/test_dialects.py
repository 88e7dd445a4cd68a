"""The many ways in which people and programs write the same thing, and what is not read."""

import pytest

from edalign import InputError
from tests.engine.io.read.samples import load, refusal

A, B, C = "ACTGACTAACGTAAACGACA", "CCCAAGCACCCGGCTTATTTGG", "GAYTACRGGCTTAACC"
P, Q = "MKTAYIAKQRQISFVKSHFSRQLEERLGLIEVQ", "MVLSPADKTNVKAAWGKVGAHAGEYGAEALERMF"
NEXUS = "#NEXUS\nbegin data; dimensions ntax=2 nchar=4; format {}; matrix\n{}\n; end;"


@pytest.mark.parametrize(
    ("text", "records", "notice"),
    [
        (f"fwd\t{A}", {"fwd": A}, ""),
        (f"sep=;\nNom;Séquence;Tm\nf 1;{A};58,2\nr;{C};60,1\n;;\n", {"f_1": A, "r": C}, ""),
        (f"Well,Name,Sequence\nA1,f,{A.lower()}\nA2,r,{B}", {"f": A, "r": B}, ""),
        (f"ID\tSequence\nf\t{A}\nr\t{B}", {"f": A, "r": B}, ""),
        (f"LOCUS\tSEQUENCE\nf\t{A}\nr\t{B}", {"f": A, "r": B}, ""),
        (f"a {A}\nCAT {B}", {"a": A, "CAT": B}, ""),
        (f"1,f,{A}\n2,r,{B}", {"f": A, "r": B}, ""),
        (f"1\t{A}\n2\t{B}", {"1": A, "2": B}, ""),
        (f"#name\tseq\nf #1\t{A}\nr\t{B}", {"f_#1": A, "r": B}, ""),
        (f";name;seq\n;f;{A}\n;r;{B}", {"f": A, "r": B}, ""),
        (f"f\t{A}\n#old\t{C}\nr\t{B}", {"f": A, "r": B}, "ignored the comment"),
        (f"f\t{A}\nlost\t\nr\t{B}", {"f": A, "r": B}, "'lost', which has no sequence"),
        (f"was\twie\nf\t{A}\nr\t{B}", {"f": A, "r": B}, "for the header"),
        (f'name,seq\nf,"{A}\n{B}"\nr,{C}', {"f": A + B, "r": C}, ""),
        (f">f\t{A}\n>r\t{B}\n", {"f": A, "r": B}, ""),
        (f"| name | seq |\n|---|---|\n| f | {A} |\n", {"f": A}, "no sequence"),
        (f"Gene,Forward,Reverse\nCAT,{A},{B}", {"CAT_Forward": A, "CAT_Reverse": B}, "2 columns"),
        (f"id,sequence,barcode\nf,{A},{B}", {"f": A}, "column 'barcode'"),
        (f"{A},{B}", {"input_1_1": A, "input_1_2": B}, "2 columns"),
        (f"Protein,Sequence\nHEMOGLOBIN,{Q}\nLYSOZYME,{P}", {"HEMOGLOBIN": Q, "LYSOZYME": P}, ""),
        ("id,peptide\na,rgd\nb,kdel", {"a": "RGD", "b": "KDEL"}, ""),
        ("EcoRI GAATTC\nBamHI GGATCC", {"EcoRI": "GAATTC", "BamHI": "GGATCC"}, ""),
        (f"x,AC{{G,T}}{A}\ny,{B}", {"x": f"AC{{G,T}}{A}", "y": B}, ""),
        (
            f"chr1\t5\t25\tleft\t1\t+\t{A}\nchr1\t9\t31\tright\t1\t-\t{B}",
            {"left": A, "right": B},
            "",
        ),
        (
            "16S fwd: 5\u2032\u2013AGA GTT TGA TCM TGG\u20133\u2032",
            {"16S_fwd": "AGAGTTTGATCMTGG"},
            "",
        ),
        (f"sequence\n{A}\n{B}\n", {"input_1": A, "input_2": B}, "each of its 2 lines"),
        (f'"{A}"\n"{B}"\n', {"input_1": A, "input_2": B}, "each of its 2 lines"),
        (f"{B}\n{A}\n", {"input_1": B, "input_2": A}, "each of its 2 lines"),
        (f"5'-{A}-3'\n5'-{A}-3'\n", {"input_1": A, "input_2": A}, "each of its 2 lines"),
        (f"{A * 2}\n{A * 2}\n{A}", {"input": A * 5}, ""),
        (f"{A * 2}\n{A}", {"input": A * 3}, "joined its 2 lines"),
        (f"insulin\n{A}", {"input": A}, "for a title"),
        (f"HUMAN INSULIN\n{P}", {"input": P}, "for a title"),
        (f"my primer\n{A}\n\nyours:\n{B}\n", {"my_primer": A, "yours": B}, "for its name"),
        (f"my graph\nAC{{G,\nT}}{A}", {"input": f"AC{{G,T}}{A}"}, "for a title"),
        (f"!!NA_SEQUENCE 1.0\nx Length: 20 Check: 7 ..\n\n 1 {A}", {"input": A}, "for a title"),
        (f">x human\ninsulin gene, exon 2\n{A}", {"x": A}, "ignored 'insulin gene"),
        (f">x;size=3;\n{A}", {"x;size=3;": A}, ""),
        (f">P1;x\n{P}\n{Q}*", {"P1;x": P + Q}, ""),
        (f">P1;x\n\n{P}*\nC;Species: man\n>F1;y\nHBA\n{Q}\n*", {"x": P, "y": Q}, ""),
        ("the quick brown fox,\njumps", {"input": "THEQUICKBROWNFOX,JUMPS"}, "looks like words"),
        ("[AC][G|T]", {"input": "AC{G,T}"}, ""),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_names_and_sequences_are_found(text, records, notice):
    notices = []
    assert [(r.name, str(r.sequence)) for r in load(text, notices)] == [*records.items()]
    assert notice in "\n".join(notices) if notice else not notices


def test_a_declared_text_is_taken_as_it_is():
    for text in (f"my title\n{A}", "a\tb\nc\td", "(a,b);", "5'-A-3'"):
        expected = "".join(text.split()).replace("-", "").upper()
        assert load(text, alphabet="text")[0].sequence == expected


def test_a_bad_row_of_a_table_is_reported_and_the_rest_is_read():
    errors = []
    records = load(f"f,{A}\nx,to do\ny,n/a\nz,pending\nr,{B}\ns,{C}\n", on_error=errors.append)
    assert [record.name for record in records] == ["f", "r", "s"]
    assert [error.line for error in errors] == [2, 3, 4]


def test_a_cell_may_be_as_long_as_a_genome():
    assert load(f'name,seq\nx,"{A * 20_000}"')[0].sequence == A * 20_000


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (">a\nACgGTCA\n>b\nACGTCtA", "AC{G,}GTC{,T}A"),
        (">a\nACgTAC\n>b\nAcGTAC", "ACGTAC"),
        (">a\nacgtAC\n>b\nACG-AC", "ACG{T,}AC"),
        (">ss_pred\nCCH\n>ss_conf\n998\n>a\nMKV\n>b\nMKaV", "MK{,A}V"),
        (">a\nACGT\n>b\n..C.", "AC{G,C}T"),
        (">a\nACGT\n>b\n..GT", "{AC,}GT"),
        (">a\nMKLE\n>b\nM?LE", "M{K,X}LE"),
        ("# STOCKHOLM 1.0\na ACGT\nb ...A\n//", "{ACGT,A}"),
        ("CLUSTAL W\n\na AC\na AT\n\na GG\na GG", "A{C,T}GG"),
        ("CLUSTAL W\n\na AC\n\na GG", "ACGG"),
        ("2 4\na AC\nb AT\n\na GG\nb GG", "A{C,T}GG"),
        ("2 4\nlong_name_of_one\nACGG\ntwo\nATGG", "A{C,T}GG"),
        (NEXUS.format("datatype=dna", "a ACGT b A{A G}(CT)T"), "A{CG,RY}T"),
        (NEXUS.format("gap=_ missing=0", "a ACGT b A_0T"), "A{CG,N}T"),
        (NEXUS.format("interleave", "a AC\nb AT\n\nb GG\na GG"), "A{C,T}GG"),
    ],
)
def test_the_marks_of_an_alignment_mean_what_their_writer_meant(text, expected):
    assert str(load(text, msa=True)[0].sequence) == expected


AMBIGUOUS = "2 6{}\nKL MW\nMM KL\nPP WW\nEE LL\n"


def test_phylip_that_fits_both_layouts_must_say_which():
    assert "add I or S" in refusal(AMBIGUOUS.format("")).cause
    assert [r.sequence for r in load(AMBIGUOUS.format(" I"))] == ["MWPPWW", "KLEELL"]
    assert [r.sequence for r in load(AMBIGUOUS.format(" S"))] == ["MWMMKL", "WWEELL"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{A}\nsee my notes\n{A}", "neither a sequence nor the title"),
        (f"{A}\n//\n{B}", "neither a sequence nor the title"),
        (f"a {A}\nb {A}\n\na {B}\nb {B}", "names come again"),
        (f"{A}\nEND", "neither a sequence nor the title"),
        (f">a\n{A}\nsecond gene\n{B}", "'second gene' is not sequence"),
        (f"3'-{A}-5'", "from 3' to 5'"),
        (f">p\n5'-FAM-{A}-TAMRA-3'", "chemical modification"),
        (f">p\n/5Phos/{A}", "chemical modification"),
        (f"f\t{A}\np\tFAM-{A}-BHQ1\nr\t{B}", "chemical modification"),
        ("Met-Lys-Thr-Ala", "three-letter codes"),
        (f">DL;a\nsome gene\n{A}", "lacks the '*'"),
        (f"id\tseq\tnote\nr\t{B}\t\nx\t\t{A}", "not in the column"),
        ("name,age\nAnna,31\nBob,45", "no column holds sequences"),
        ("Name,Sequence,Tm\n", "a header but no rows"),
        ("MetLysThrAla", "three-letter codes"),
        ("2 9 0 1\n1 33 45 45\n", "matrix of numbers"),
        (">MA1 x\nA [ 4 19 0 0 ]\nC [ 16 0 20 0 ]\n", "JASPAR"),
        (">r1\n40 40 38 12\n", "QUAL"),
        ("@r1\nT0123012301230\n+\nIIIIIIIIIIIIII\n", "colour space"),
        (">r\nGGGAAACCC\n(((...))) (-1.2)\n", "folded RNA"),
        (f">{A}\n<{A}\n", "pairs"),
        ("c\t5\t.\tACGTACGT\tA\t.\tPASS\t.\n", "VCF"),
        ('c\tsrc\texon\t1\t9\t.\t+\t.\tgene_id "g";\n', "GFF"),
        ("q\t9\t0\t9\t+\tt\t20\t3\t12\t9\t9\t60\n", "PAF"),
        ("c\t1\t9\tgene\n", "BED"),
        (f"S\t1\t20\t{A}\nS\t2\t20\t{B}\n", "GFA 2"),
        ("((a:0.1,b:0.2):0.1,\nc);\n", "Newick"),
        (" 2\na 0.000 0.1\nb 0.1 0.000\n", "distance matrix"),
        (f"#mega\n!Title x;\n#a\n{A}\n#b\n{A}\n", "MEGA"),
        (f"##maf version=1\na score=1\ns a 0 20 + 20 {A}\n", "MAF"),
        (f"{'#' * 40}\n# Program: needle\n\na 1 {A} 20\n", "EMBOSS"),
        ("BLASTN 2.14.0+\n\nQuery= x\n", "BLAST"),
        ("HEADER    OXYGEN TRANSPORT\n", "PDB"),
        ("data_1ABC\n#\n_entry.id 1ABC\n", "mmCIF"),
        ("HMMER3/f [3.1]\nNAME x\n", "HMM"),
        ("MEME version 4\n", "MEME"),
        (b".scf\0\0\1", "SCF"),
        (b"\x89HDF\r\n", "FAST5"),
        (b"PK\3\4", "save a table as CSV"),
        (b"ABIF\0e", "ab1 trace is truncated"),
        (b"\t\0\0\0\x0eSnapGene\0", "SnapGene file is truncated"),
        ("#NEXUS\nbegin trees; tree t = (a,b); end;", "no matrix"),
        (NEXUS.format("datatype=standard", "a 0101 b 0011"), "'STANDARD', not DNA"),
        (NEXUS.format("transpose", "a ACGT b ACGT"), "TRANSPOSE"),
        (NEXUS.format("", "a ACGT b ACG"), "2 sequences of 4 columns"),
        (NEXUS.format("", "a ACGT b ACGT")[:-8], "closing ';'"),
        ("x MSF: 4 Check: 0 ..\nName: a Len: 4\n//\na ACG\n", "should have 4 columns"),
        ("1 4\na ACGT\n1 4\na ACGT\n", "second alignment"),
        ("CLUSTAL W\n\na ACGT\nb AC", "truncated"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_anything_else_is_refused_by_its_name(content, cause):
    assert cause in refusal(content).cause


def test_a_fault_under_a_title_has_its_own_line():
    with pytest.raises(InputError, match="line 5, column 21"):
        load(f"my gene\n\n{A}\n\n{A}é")
