"""Random cases, a plain reader of VCF, and the textbook's normalization and consensus."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import edalign
from edalign.core.alignment import Span


class Line(NamedTuple):
    contig: str
    start: int
    ref: str
    alts: list[str]
    genotypes: dict[str, str]


def parse_vcf(text):
    header, *rows = (line.split("\t") for line in text.splitlines() if line[:2] != "##")
    return [
        Line(
            row[0],
            int(row[1]) - 1,
            row[3],
            row[4].split(","),
            {name: cell.split(":")[0] for name, cell in zip(header[9:], row[9:], strict=True)},
        )
        for row in rows
    ]


def normalized(reference, start, ref, alt):
    """Algorithm 1 of Tan, Abecasis and Kang (2015), with bcftools' rule for the first letter."""
    while ref[-1] == alt[-1] and (start or min(len(ref), len(alt)) > 1):
        ref, alt = ref[:-1], alt[:-1]
        if not (ref and alt):
            start -= 1
            ref, alt = reference[start] + ref, reference[start] + alt
    while min(len(ref), len(alt)) > 1 and ref[0] == alt[0]:
        start, ref, alt = start + 1, ref[1:], alt[1:]
    return start, ref, alt


def applied(reference, alleles):
    """Return the reference with these alleles, which must fit it and must not overlap."""
    letters, done = "", 0
    for start, ref, alt in alleles:
        assert start >= done
        assert reference[start : start + len(ref)] == ref != alt
        letters += reference[done:start] + alt
        done = start + len(ref)
    return letters + reference[done:]


def expected_consensus(reference, alignment):
    _, start, end = alignment.target.reference
    letters = alignment.rows()[0].replace("-", "")
    return reference[:start] + letters + reference[end:] if letters and start < end else reference


def repetitive(random, length):
    """Return DNA that is mostly short tandem repeats, in which indels can move far."""
    letters = ""
    while len(letters) < length:
        letters += "".join(random.choices("ACGT", k=random.randint(1, 3))) * random.randint(1, 4)
    return letters[:length]


def mutated(random, letters, rate=0.12, alphabet="ACGT"):
    pieces = []
    for letter in letters:
        other = "".join(random.choices(alphabet, k=random.randint(1, 3)))
        changes = "", other[0], other + letter, letter * 2
        pieces.append(random.choice(changes) if random.random() < rate else letter)
    return "".join(pieces) or "A"


def with_any_path(random, query, target):
    """Return an alignment that need not be optimal, and so has gaps side by side anywhere."""
    best = edalign.align("A", "A", method="matrix")
    start = random.choice([0, random.randrange(len(target))])
    across, down, kinds = 0, start, ""
    while across < len(query) and down < len(target):
        kind = random.choice("MMMID")
        if kind == "M":
            kind = "=" if query.sequence[across] == target.sequence[down] else "X"
        across, down, kinds = across + (kind != "D"), down + (kind != "I"), kinds + kind
    return replace(
        best,
        query=Span(query, 0, across, len(query)),
        target=Span(target, start, down, len(target)),
        cigar="".join(f"{len(list(run))}{kind}" for kind, run in groupby(kinds)),
    )
