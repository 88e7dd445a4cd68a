"""Slow and obvious versions: the sum of pairs, and the exact lattice of three sequences."""

import re
from itertools import combinations, product


def pair_score(upper, lower, scoring, mode, wildcard):
    columns = [pair for pair in zip(upper, lower, strict=True) if pair != ("-", "-")]
    letters = [a == b or wildcard in (a, b) for a, b in columns if "-" not in (a, b)]
    score = sum(scoring.match if same else scoring.mismatch for same in letters)
    for row in map("".join, zip(*columns, strict=True)):
        for gap in re.findall("-+", row.strip("-") if mode == "semiglobal" else row):
            score += scoring.gap_open + (len(gap) - 1) * scoring.gap_extend
    return score


def sum_of_pairs(rows, scoring, mode, wildcard=None):
    return sum(pair_score(*pair, scoring, mode, wildcard) for pair in combinations(rows, 2))


def lattice_score(sequences, scoring):
    """Return the best global sum of pairs under linear gaps, by all 2^k - 1 ways into each cell."""
    moves = list(product((0, 1), repeat=len(sequences)))[1:]

    def column_score(cell, move):
        column = [one[at - 1] if step else "-" for one, at, step in zip(sequences, cell, move)]  # noqa: B905
        return sum(
            scoring.gap_extend if "-" in (a, b) else scoring.match if a == b else scoring.mismatch
            for a, b in combinations(column, 2)
            if (a, b) != ("-", "-")
        )

    best = {}
    for cell in product(*(range(len(one) + 1) for one in sequences)):
        sources = ((tuple(map(int.__sub__, cell, move)), move) for move in moves)
        ways = (
            best[source] + column_score(cell, move) for source, move in sources if source in best
        )
        best[cell] = max(ways, default=0)
    return best[tuple(map(len, sequences))]


def mutated(letters, rate, rng, alphabet="ACGT"):
    def change(letter):
        return rng.choice([*rng.choices(alphabet, k=4), "", letter + rng.choice(alphabet)])

    return "".join(change(one) if rng.random() < rate else one for one in letters) or letters


def family(count, length, rate, rng, alphabet="ACGT"):
    """Return sequences that descend from each other."""
    members = ["".join(rng.choices(alphabet, k=length))]
    while len(members) < count:
        members.append(mutated(rng.choice(members), rate, rng, alphabet))
    return members
