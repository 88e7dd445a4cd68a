"""Slow, obvious answers for searches. None of it uses the engine."""

import re
from collections import defaultdict
from functools import cache
from itertools import product

from tests.engine.oracles import letters_match, segments_of, spell


def reverse_complement(letters):
    return letters.translate(str.maketrans("ACGTRY", "TGCAYR"))[::-1]


def last_row(pattern, text):
    """The fewest edits with which the pattern ends at each letter of a solid text."""
    column, row = list(range(len(pattern) + 1)), []
    for letter in text:
        corner = 0
        for i, own in enumerate(pattern, 1):
            best = min(corner + (not letters_match(own, letter)), column[i] + 1, column[i - 1] + 1)
            corner, column[i] = column[i], best
        row.append(column[-1])
    return row


@cache
def distances(pattern, text):
    """Try every spelling. A letter is named by its segment, alternative and offset.

    Return the distance at each letter, in order, and the letters that can come just before each.
    """
    segments = [
        [[(s, a, k) for k in range(len(piece))] for a, piece in enumerate(segment)]
        for s, segment in enumerate(segments_of(text))
    ]
    pieces, best, before = segments_of(text), {}, defaultdict(set)
    for parts in product(*segments):
        names = [name for part in parts for name in part]
        row = last_row(pattern, [pieces[s][a][k] for s, a, k in names])
        for index, name in enumerate(names):
            best[name] = min(row[index], best.get(name, len(pattern)))
            before[name].update(names[index - 1 : index] if index else ())
    return dict(sorted(best.items())), before


def expected_ends(pattern, text, max_edits, all_ends):
    best, before = distances(pattern, text)
    kept = [name for name in best if best[name] <= max_edits]
    if not all_ends:
        falling, passed = {}, set()
        for name, edits in best.items():
            falling[name] = all(
                best[other] > edits or (best[other] == edits and falling[other])
                for other in before[name]
            )
            passed.update(other for other in before[name] if edits <= best[other])
        firsts = {}
        for name in kept:
            if best[name] == 0 or (falling[name] and name not in passed):
                firsts.setdefault((name[0], name[2], best[name]), name)
        kept = list(firsts.values())
    return [(name, best[name]) for name in kept]


def letters_of_span(text, start, end, choices):
    """Name the letters of `start:end` of a spelling."""
    taken, groups, names = dict(choices), 0, []
    for s, segment in enumerate(segments_of(text)):
        a = taken.get(groups, 0) if len(segment) > 1 else 0
        groups += len(segment) > 1
        names += [(s, a, k) for k in range(len(segment[a]))]
    return names[start:end]


def ends_of(hits, text):
    return [(letters_of_span(text, h.start, h.end, h.choices)[-1], h.edits) for h in hits]


def check_cigar(hit, pattern, text):
    """The CIGAR spans the pattern and the hit, its `=` and `X` are true, and it has the edits."""
    pattern = pattern if hit.strand == "+" else reverse_complement(pattern)
    own, other = list(pattern), list(spell(text, hit.choices)[hit.start : hit.end])
    columns = "".join(kind * int(size) for size, kind in re.findall(r"(\d+)(.)", hit.cigar))
    ambiguous = 0
    for kind in columns:
        pair = own.pop(0) if kind != "D" else None, other.pop(0) if kind != "I" else None
        if kind in "=X":
            assert letters_match(*pair) == (kind == "=")
            ambiguous += kind == "=" and not set(pair) <= set("ACGT")
    assert (own, other, len(columns) - columns.count("=")) == ([], [], hit.edits)
    assert hit.ambiguous_matches == ambiguous
