"""A pile-up: the reads over a stretch of the reference, with only their differences spelt out."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rich.text import Text

from edalign import Mappings
from edalign.interface import Variant
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.plot import Canvas

HEADER_LINES = 3

_OPERATION = re.compile(r"(\d+)([=XID])")
_ALLELE = f"bold reverse {styles.GROUP}"
_TICKS = 20
_GAP_BETWEEN_READS = 1

LEGEND = Text.assemble(
    (". ,", styles.MUTED), " as the reference   ", ("A", _ALLELE), " a known allele   ",
    ("a", styles.BAD), " another difference   - deleted   + inserted after",
)  # fmt: skip


class PiledRead(NamedTuple):
    """`marks` has a character for each letter of the reference from `start` on."""

    start: int
    marks: str
    alleles: frozenset[int]
    """The places in `marks` where the read takes a variant of the reference."""
    is_tie: bool


def piled_reads(found: Mappings) -> Iterator[PiledRead]:
    columns, cigars = found.primary.columns, found.columns()["cigar"]
    for row, alignment in enumerate(found):
        if alignment is None or not columns["on_reference"][row]:
            continue
        reverse, start = alignment.strand == "-", int(columns["position"][row])
        marks = _marks(cigars[row], alignment.oriented(alignment.query.letters), reverse)
        # An insertion is marked on the letter before it.
        length = len(alignment.target.record.reference)
        changed = {
            (place - start) % length
            for edit in alignment.target.liftover.edits
            for place in range(edit.ref_start - (edit.ref_start == edit.ref_end), edit.ref_end)
        }
        alleles = frozenset(k for k in changed if 0 <= k < len(marks) and marks[k] not in ".,")
        is_tie, room = not columns["quality"][row], length - start
        yield PiledRead(start, marks[:room], alleles, is_tie)
        if marks[room:]:  # It goes on after the origin of a circle.
            yield PiledRead(0, marks[room:], frozenset(k - room for k in alleles), is_tie)


def _marks(cigar: str, letters: str, reverse: bool) -> str:
    marks, used = list[str](), 0
    for digits, kind in _OPERATION.findall(cigar):
        size = int(digits)
        if kind == "I":
            marks[-1:] = ["+"] * bool(marks)
        else:
            differing = letters[used : used + size].lower()
            marks += {"=": ".,"[reverse] * size, "X": differing, "D": "-" * size}[kind]
        used += 0 if kind == "D" else size
    return "".join(marks)


def stack(reads: Iterable[PiledRead], window: range) -> list[list[PiledRead]]:
    """Put the reads that show in the window on as few lines as they fit."""
    lines: list[list[PiledRead]] = []
    for read in sorted(reads):
        if read.start < window.stop and read.start + len(read.marks) > window.start:
            free = (
                one
                for one in lines
                if one[-1].start + len(one[-1].marks) + _GAP_BETWEEN_READS <= read.start
            )
            if (line := next(free, None)) is None:
                lines.append(line := [])
            line.append(read)
    return lines


def draw_pile_up(
    reference: str,
    shift: int,
    variants: Iterable[Variant],
    lines: list[list[PiledRead]],
    window: range,
    height: int,
) -> list[Text]:
    """`window` is a part of `reference`, which starts at `shift` of its contig."""
    canvas = Canvas(len(window), height)
    for place in window:
        if (place + shift + 1) % _TICKS == 0 and place < len(reference):
            canvas.write(place - window.start, 0, f"╷{place + shift + 1:,}", styles.MUTED)
    canvas.write(0, 1, reference[window.start : window.stop], styles.STRONG)
    for variant in variants:
        is_snp = len(variant.ref) == len(variant.alt) == 1
        mark = variant.alt if is_snp else "+" if len(variant.alt) > len(variant.ref) else "-"
        canvas.write(variant.start - shift - window.start, 2, mark, styles.GROUP)
    for y, line in enumerate(lines[: height - HEADER_LINES], HEADER_LINES):
        for read in line:
            first = read.start - window.start
            for k in range(max(-first, 0), min(len(window) - first, len(read.marks))):
                mark, style = read.marks[k], styles.BAD
                if k in read.alleles:
                    mark, style = mark.upper(), _ALLELE
                elif mark in ".,":
                    style = styles.WARNING if read.is_tie else styles.MUTED
                canvas.write(first + k, y, mark, style)
    return canvas.lines()
