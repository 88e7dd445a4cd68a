"""An alignment as text for people: a summary, then blocks with rulers and a match line."""

from collections.abc import Iterator

from edalign.alignment.result import Alignment, Span
from edalign.text import escape_controls, percent, plural

_LONGEST_NAME = 20
_LONGEST_ALTERNATIVE = 24
_LONGEST_CIGAR = 66
_TICK = 10


def format_pairwise(alignment: Alignment, width: int = 60) -> str:
    """Return the text, with `width` columns to a block and no final line end."""
    parts = ["\n".join(_summary(alignment)), *_blocks(alignment, max(width, 1))]
    for role, span in (("query", alignment.query), ("target", alignment.target)):
        if span.variants:
            parts.append("\n".join(_variants(role, span)))
        elif span.choices:
            parts.append("\n".join(_alternatives(role, span)))
    return "\n\n".join(parts)


def match_line(alignment: Alignment) -> str:
    """Return `|` for a match, `:` for one of IUPAC sets, `.` for a mismatch, a blank for a gap."""
    marks = "".join({"=": "|", "X": "."}.get(kind, " ") * n for n, kind in alignment.operations)
    if not alignment.ambiguous_matches:
        return marks
    query, target = (row.replace("U", "T") for row in alignment.rows())
    return "".join(
        ":" if mark == "|" and (upper != lower or upper not in "ACGT") else mark
        for mark, upper, lower in zip(marks, query, target, strict=True)
    )


def _summary(alignment: Alignment) -> Iterator[str]:
    aligned = bool(alignment.cigar)
    strand = ", reverse strand" if alignment.strand == "-" else ""
    yield f"Query:     {_describe(alignment.query, aligned)}{strand}"
    yield f"Target:    {_describe(alignment.target, aligned)}"
    yield f"Score:     {alignment.score}"
    yield f"Mode:      {alignment.mode} ({alignment.alphabet}, method {alignment.method})"
    yield from _work(alignment)
    if alignment.empty_overlap:
        yield "The empty overlap wins: no alignment of any letters scores better."
        if alignment.query.length and alignment.target.length:
            yield "To align both from end to end, choose the mode global."
    if not aligned:
        return
    ambiguous = alignment.ambiguous_matches
    through_sets = f", {ambiguous:,} through ambiguity codes" if ambiguous else ""
    yield (
        f"Identity:  {alignment.matches:,}/{alignment.columns:,} "
        f"({percent(alignment.identity)}){through_sets}"
    )
    yield (
        f"Edits:     {alignment.mismatches:,} mismatched, {alignment.insertions:,} inserted, "
        f"{alignment.deletions:,} deleted ({plural(alignment.gap_opens, 'gap')})"
    )
    if len(alignment.cigar or "") <= _LONGEST_CIGAR:
        yield f"CIGAR:     {alignment.cigar}"


def _work(alignment: Alignment) -> Iterator[str]:
    stats, parts = alignment.stats, alignment.subproblems
    if stats.nodes is not None:
        yield f"Nodes:     {stats.nodes:,} at the end, {stats.peak_nodes:,} at the peak"
    if parts:
        trivial, largest = sum(part.trivial for part in parts), max(part.cells for part in parts)
        yield (
            f"Split:     {plural(len(parts), 'sub-problem')}, {trivial:,} trivial; "
            f"the largest has {plural(largest, 'cell')}"
        )


def _describe(span: Span, aligned: bool) -> str:
    name = escape_controls(span.name)
    if not aligned or span.start == span.end:
        return f"{name}, {plural(span.length, 'letter')}"
    text = f"{name}, {span.start + 1}-{span.end} of {span.length}"
    return (
        f"{text} (reference {escape_controls(str(span.reference))})" if span.record.origin else text
    )


def _blocks(alignment: Alignment, width: int) -> Iterator[str]:
    if not alignment.cigar:
        return
    query, target = alignment.query, alignment.target
    names = [_shorten(escape_controls(span.name), _LONGEST_NAME) for span in (query, target)]
    name_width, digits = max(map(len, names)), len(str(max(query.end, target.end)))
    labels = [name.ljust(name_width) for name in names]
    margin = " " * (name_width + digits + 2)
    (upper, lower), marks = alignment.rows(), match_line(alignment)
    first, step = (query.start + 1, 1) if alignment.strand == "+" else (query.end, -1)
    for start, top, bottom in zip(
        range(0, len(marks), width),
        _numbered(upper, labels[0], first, step, width, digits),
        _numbered(lower, labels[1], target.start + 1, 1, width, digits),
        strict=True,
    ):
        between = marks[start : start + width]
        lines = (margin + _ruler(start, len(between)), top, margin + between, bottom)
        yield "\n".join(line.rstrip() for line in lines).lstrip("\n")


def _numbered(
    row: str, label: str, first: int, step: int, width: int, digits: int
) -> Iterator[str]:
    """Yield the pieces of `row`, each between the positions of its first and last letters."""
    for start in range(0, len(row), width):
        piece = row[start : start + width]
        letters = len(piece) - piece.count("-")
        last = first + step * (letters - 1)
        yield f"{label} {first if letters else '':>{digits}} {piece} {last if letters else ''}"
        first = last + step


def _ruler(start: int, count: int) -> str:
    """Number every tenth column of the alignment; a number ends over its column."""
    ruler = ""
    for column in range(start - start % _TICK + _TICK, start + count + 1, _TICK):
        room = column - start - len(ruler)
        ruler += (str(column) if len(str(column)) <= room else "").rjust(room)
    return ruler


def _variants(role: str, span: Span) -> Iterator[str]:
    yield f"Variants taken in the {role}:"
    for variant in span.variants:
        change = f"{_letters(variant.ref)}>{_letters(variant.alt)}"
        line = f"  {variant.contig}:{variant.start + 1}  {change}  {variant.id or ''}"
        yield escape_controls(line.rstrip())


def _alternatives(role: str, span: Span) -> Iterator[str]:
    sequence = span.record.sequence
    if isinstance(sequence, str):
        return
    yield f"Alternatives taken in the {role} (elsewhere the first):"
    offsets = sequence.offsets(span.choices)
    for group, taken in span.choices:
        segment = sequence.group_segments[group]
        options = sequence.alternatives(segment)
        yield (
            f"  group {group + 1} at {offsets[segment] + 1}: alternative {taken + 1} of "
            f"{len(options)}, {_letters(options[taken])} for {_letters(options[0])}"
        )


def _letters(letters: str) -> str:
    return _shorten(letters, _LONGEST_ALTERNATIVE) or "nothing"


def _shorten(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."
