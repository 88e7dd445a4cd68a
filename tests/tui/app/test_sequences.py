from pathlib import Path

import pytest

import edalign
from tests.engine.io.read.samples import GFA
from tests.tui import commands
from tests.tui.app.driving import asynchronous, using

READS = ">x [/b] \x1b[31mred\nACGTACGTAA\n>second\nTTTTGGGGCCCC\n>third\nAC{G,TT,}A\n"
VCF = """##fileformat=VCFv4.2
##contig=<ID=chr>
#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO
chr\t5\trs1\tA\tG\t.\t.\t.
"""


async def open_sequences(user):
    await user.press("2")
    await user.sees("Preview")


@asynchronous
async def test_a_file_loads_by_a_completed_path_and_is_there_next_time():
    Path("many reads.fa").write_text(READS)
    async with using() as user:
        await open_sequences(user)
        await user.press("o", "m", "tab")
        await user.sees("many reads.fa")
        await user.press("enter")
        screen = await user.sees("many reads.fa 3 28", r"x [/b] \x1b[31mred", "10 letters, dna")
        assert "\x1b" not in screen
    Path("many reads.fa").unlink()
    async with using() as user:
        await open_sequences(user)
        await user.sees("third")
        await user.press("enter", "end")
        await user.sees("ED-string with 1 group", "AC{G,TT,ε}A")
        await user.press("d")
        await user.sees("Remove many reads.fa")
        await user.press("y")
        await user.sees("Nothing is loaded yet")


@asynchronous
async def test_the_picker_walks_folders_and_a_bad_file_keeps_the_dialog_open():
    Path("[b]").mkdir()
    Path("[b]/good.fa").write_text(">good\nACGT\n")
    Path("bad.fa").write_text(">bad\nACGT\nAC{G,T\n")
    async with using() as user:
        await open_sequences(user)
        await user.answer("o", "bad.fa")
        await user.sees("bad.fa, line 3, column 3")
        await user.press("ctrl+o")
        await user.click_on("[b]/", times=2)
        await user.click_on("good.fa", times=2)
        await user.sees("File [b]/good.fa")
        await user.press("enter")
        await user.sees("4 letters, dna")


@asynchronous
async def test_typed_text_is_checked_as_it_is_written():
    async with using() as user:
        await open_sequences(user)
        await user.press("t")
        await user.sees("Letters, FASTA")
        await user.paste("ACGT\r\nAC{G,{T")
        lines = (await user.sees("line 2, column 6: groups cannot be nested")).split("\n")
        caret = next(y for y, line in enumerate(lines) if line.strip("│ ") == "^")
        assert lines[caret - 1][lines[caret].index("^") :].startswith("{T")
        await user.press("ctrl+s")
        await user.sees("cannot be nested")
        await user.press("backspace", "backspace")
        await user.paste("T}")
        await user.sees("✓ 8 letters, dna, ED-string with 1 group")
        await user.press("ctrl+s")
        await user.sees("ACGTAC{G,T}", "Preview")


@asynchronous
async def test_records_and_regions_become_inputs_with_their_own_arguments():
    Path("reads.fa").write_text(READS)
    async with using() as user:
        await open_sequences(user)
        await user.answer("o", "reads.fa")
        await user.sees("third")
        await user.press("enter", "a")
        await user.sees("x is the query", "x 1 10")
        await user.press("space", "space", "s")
        await user.sees("2 of reads.fa 2 22")
        await user.press("e")
        await user.sees("2_of_reads.fa")
        await user.press("enter")
        await user.sees("Saved")
        await user.press("tab", "end")
        await user.sees("third")
        await user.press("tab", "down")
        await user.answer("r", "50-60")
        await user.sees("'second' has 12 letters")
        await user.replace("3-6")
        await user.press("enter")
        await user.sees("4 letters, dna", "TTGG")
        await user.press("b")
        await user.sees("second:3-6 is the target")
        await user.press("3")
        await user.sees("edalign align reads.fa:x reads.fa:second:3-6")
    assert [record.name for record in edalign.read("2_of_reads.fa")] == ["x", "second"]


@asynchronous
async def test_a_vcf_and_a_multiple_alignment_load_as_ed_strings():
    Path("ref.fa").write_text(">chr\nCCGTACGTTGCA\n")
    Path("calls.vcf").write_text(VCF)
    Path("rows.fa").write_text(">a\nAC-GT\n>b\nACTGT\n")
    async with using() as user:
        await open_sequences(user)
        await user.press("o")
        await user.sees("Read as")
        await user.paste("rows.fa")
        await user.press("down", "down", "right", "up", "enter")
        await user.sees("AC{ε,T}GT")
        await user.press("o")
        await user.sees("Read as")
        for text in ("ref.fa", "chr:3-10"):
            await user.paste(text)
            await user.press("down")
        await user.press("down")
        await user.paste("calls.vcf")
        await user.press("enter")
        await user.sees("GT{A,G}CGTTG")
        await user.press("a", "b")
        await user.sees("is the target")
        await user.press("3")
        await user.sees("ref.fa --vcf calls.vcf --region chr:3-10")


@pytest.mark.parametrize(
    ("written", "sequence"),
    # Among letters that pass for DNA, a lone E is the empty alternative, and Eε is a glutamate.
    [("MKAT{Eε,D}GSTA", "MKAT{E,D}GSTA"), ("AC{G,TT,}A" * 30, "AC{G,TT,}A" * 30)],
    ids=["peptide", "several lines"],
)
@asynchronous
async def test_exported_sequences_read_back_as_they_were(written, sequence):
    Path("in.fa").write_text(f">p a description\n{written}\n", encoding="utf-8")
    async with using() as user:
        await open_sequences(user)
        await user.answer("o", "in.fa")
        await user.sees("ED-string with")
        await user.answer("e", "out.fa")
        await user.sees("Saved")
    (record,) = edalign.read("out.fa")
    assert (record.name, record.description) == ("p", "a description")
    assert str(record.sequence) == sequence


@asynchronous
async def test_a_gfa_loads_as_a_graph_and_is_exported_as_convert_writes_it():
    Path("g.gfa").write_text(GFA)
    async with using() as user:
        await open_sequences(user)
        await user.press("o")
        await user.sees("Read as")
        await user.paste("g.gfa")
        await user.press("down", "down", "right", "right", "up", "enter")
        await user.sees("ACG{T,CC}CATT")
        formats = {"fasta": "fa", "text": "txt", "json": "json", "tsv": "tsv", "gfa": "gfa"}
        for place, (format, suffix) in enumerate(formats.items()):
            await user.press("e")
            await user.sees("Cancel (esc)")
            await user.replace("out.fa")
            await user.press(*["down"] * place)
            await user.sees(f"File out.{suffix}")
            await user.press("enter")
            await user.sees("Cancel (esc)", gone=True)
            converted = commands.edalign("convert", "g.gfa", "--graph", "-f", format).out
            assert Path(f"out.{suffix}").read_text() == converted
        await user.press("a", "b")
        await user.sees("is the target")
        await user.press("3")
        await user.sees("g.gfa --graph")
