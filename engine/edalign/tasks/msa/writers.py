"""The output formats of a multiple alignment."""

from collections.abc import Iterator

from edalign.core.records.notation import format_sequence
from edalign.io.output import JSON_LINES, OutputFormat
from edalign.io.variants.msa import row_choices
from edalign.io.write.plain import simple_format
from edalign.io.write.records import as_label, fasta_lines, gfa_lines
from edalign.tasks.msa.rows import AlignedRows
from edalign.text import UniqueNames, escape_controls, plural

_COLUMNS_PER_LINE = 60
_PHYLIP_NAME_WIDTH = 10
_TURNED = "(reverse complement)"


def _labels(alignment: AlignedRows, least: int = 0) -> list[str]:
    """Return the names as distinct words, padded to one width. They are never cut."""
    labels = list(map(UniqueNames().new, map(as_label, alignment.names)))
    width = max(least, *map(len, labels))
    return [label.ljust(width) for label in labels]


def _descriptions(alignment: AlignedRows) -> list[str]:
    descriptions = list(alignment.descriptions)
    for index in alignment.reversed:
        descriptions[index] = f"{descriptions[index]} {_TURNED}".lstrip()
    return descriptions


def _fasta(alignment: AlignedRows) -> Iterator[str]:
    rows = zip(alignment.names, _descriptions(alignment), alignment.rows, strict=True)
    for name, description, row in rows:
        yield from fasta_lines(f"{name} {description}", row)


def interleaved_lines(alignment: AlignedRows) -> Iterator[str]:
    """Under each group of lines, a star marks the columns where all rows have one letter."""
    labels = _labels(alignment)
    for start in range(0, alignment.width, _COLUMNS_PER_LINE):
        pieces = [row[start : start + _COLUMNS_PER_LINE] for row in alignment.rows]
        columns = map(set, zip(*pieces, strict=True))
        stars = "".join(" *"[len(column) == 1 and "-" not in column] for column in columns)
        yield "\n"
        yield from map("{}    {}\n".format, [*labels, " " * len(labels[0])], [*pieces, stars])


def _text(alignment: AlignedRows) -> Iterator[str]:
    yield f"{alignment}\n"


def _clustal(alignment: AlignedRows) -> Iterator[str]:
    yield "CLUSTAL multiple sequence alignment by edalign\n\n"
    yield from interleaved_lines(alignment)


def _stockholm(alignment: AlignedRows) -> Iterator[str]:
    labels = _labels(alignment)
    yield "# STOCKHOLM 1.0\n"
    for label, description in zip(labels, _descriptions(alignment), strict=True):
        if description:
            yield f"#=GS {label} DE {escape_controls(description)}\n"
    yield from map("{} {}\n".format, labels, alignment.rows)
    yield "//\n"


def _phylip(alignment: AlignedRows) -> Iterator[str]:
    """This is relaxed PHYLIP, which strict readers take too if no name has over ten letters."""
    yield f" {len(alignment.rows)} {alignment.width}\n"
    yield from map("{} {}\n".format, _labels(alignment, _PHYLIP_NAME_WIDTH), alignment.rows)


def _eds(alignment: AlignedRows) -> Iterator[str]:
    yield f"{format_sequence(alignment.to_record().sequence)}\n"


def _gfa(alignment: AlignedRows) -> Iterator[str]:
    paths = list(zip(alignment.names, row_choices(alignment.rows), strict=True))
    return gfa_lines([(alignment.to_record(), paths)])


def _consensus(alignment: AlignedRows) -> Iterator[str]:
    header = f"consensus of {plural(len(alignment.rows), 'row')}"
    return fasta_lines(header, alignment.consensus.replace("-", ""))


FORMATS: dict[str, OutputFormat] = {
    "fasta": simple_format(_fasta, "fa"),
    "text": simple_format(_text, "txt", joinable=True),
    "json": JSON_LINES,
    "clustal": simple_format(_clustal, "aln"),
    "stockholm": simple_format(_stockholm, "sto", joinable=True),
    "phylip": simple_format(_phylip, "phy"),
    "eds": simple_format(_eds, "eds"),
    "gfa": simple_format(_gfa, "gfa"),
    "consensus": simple_format(_consensus, "fa"),
}
