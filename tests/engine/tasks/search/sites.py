"""Slow, obvious answers for mismatches, classes, gaps, PAMs and circles. None uses the engine."""

from functools import cache
from itertools import product
from math import inf
from typing import NamedTuple

from tests.engine.oracles import segments_of

COMPLEMENTS = str.maketrans("ACGT", "TGCA")
BASES = {"N": "ACGT", "R": "AG", "V": "ACG"}


class Wanted(NamedTuple):
    """A pattern of DNA. An element is the bases that it takes, and its least and most repeats."""

    elements: tuple[tuple[str, int, int], ...]
    at_start: bool = False
    at_end: bool = False

    def __str__(self):
        def spelt(bases, least, most):
            others = "".join(sorted(set("ACGT") - set(bases)))
            letters = {1: bases, 2: f"[{bases}]", 3: f"{{{others}}}", 4: "x"}[len(bases)]
            return letters + (f"({least},{most})" if (least, most) != (1, 1) else "")

        body = "-".join(spelt(*element) for element in self.elements)
        return "<" * self.at_start + body + ">" * self.at_end

    @property
    def has_one_length(self):
        return all(least == most for _, least, most in self.elements)


def random_wanted(rng, classes, gaps):
    elements = [(rng.choice("ACGT"), 1, 1)]
    for _ in range(rng.randint(0, 4)):
        bases = "".join(rng.sample("ACGT", rng.choice([1, 2, 3, 4] if classes else [1])))
        least = rng.randint(0, 2) if gaps and rng.random() < 0.5 else 1
        most = least + rng.randint(least == 0, 2) if gaps and rng.random() < 0.5 else max(least, 1)
        elements.insert(rng.randint(0, len(elements)), (bases, least, most))
    return Wanted(tuple(elements))


@cache
def cost(elements, letters, indels):
    """The fewest edits between some letters and any way to write out the repeats."""
    if not elements:
        return len(letters) if indels or not letters else inf
    (bases, least, most), rest = elements[0], elements[1:]
    fewer = ((bases, max(least - 1, 0), most - 1), *rest) if most > 1 else rest
    ways = [cost(rest, letters, indels)] if least == 0 else []
    if letters:
        ways.append((letters[0] not in bases) + cost(fewer, letters[1:], indels))
    if indels:
        ways.append(1 + cost(fewer, letters, indels))
        ways += [1 + cost(elements, letters[1:], indels)] if letters else []
    return min(ways, default=inf)


def cost_with_pam(wanted, letters, strand, options):
    letters = letters if strand == "+" else letters.translate(COMPLEMENTS)[::-1]
    if pam := options.get("pam"):
        cut = len(letters) - len(pam) if options["pam_side"] == 3 else len(pam)
        letters, beside = (letters[:cut], letters[cut:])[:: 1 if options["pam_side"] == 3 else -1]
        if len(beside) != len(pam) or cut < 0:
            return inf
        if any(base not in BASES.get(code, code) for code, base in zip(pam, beside, strict=True)):
            return inf
    return cost(wanted.elements, letters, "max_edits" in options)


def stretches(wanted, letters, options):
    """Yield the strand, start, end and edits of every stretch that fits, with its PAM."""
    limit, size = options.get("max_edits") or options.get("max_mismatches") or 0, len(letters)
    longest = sum(most for *_, most in wanted.elements) + limit + len(options.get("pam", ""))
    for strand, start in product("+-", range(size)):
        anchors = (wanted.at_start, wanted.at_end)[:: 1 if strand == "+" else -1]
        stop = start + size if options.get("circular") else size
        for end in range(start + 1, min(stop, start + longest) + 1):
            if (anchors[0] and start) or (anchors[1] and end < size):
                continue
            edits = cost_with_pam(wanted, (letters * 2)[start:end], strand, options)
            if edits <= limit:
                yield strand, start, end, edits


def named_spelling(text, choices):
    """Return a spelling, and the segment, alternative and offset of each of its letters."""
    taken, group, letters, names = dict(choices), 0, "", []
    for number, pieces in enumerate(segments_of(text)):
        alternative = taken.get(group, 0) if len(pieces) > 1 else 0
        group += len(pieces) > 1
        letters += pieces[alternative]
        names += [(number, alternative, offset) for offset in range(len(pieces[alternative]))]
    return letters, names


def all_choices(text):
    sizes = [len(pieces) for pieces in segments_of(text) if len(pieces) > 1]
    return (tuple(enumerate(taken)) for taken in product(*map(range, sizes)))


def every_end(wanted, text, options):
    """The fewest edits for each strand, last letter and, where each is a hit, length."""
    best = {}
    for choices in all_choices(text):
        letters, names = named_spelling(text, choices)
        for strand, start, end, edits in stretches(wanted, letters, options):
            length = None if "max_edits" in options else end - start
            key = strand, names[(end - 1) % len(names)], length
            best[key] = min(edits, best.get(key, inf))
    return best


def with_pam(hit, options, size):
    """Return the start and the end of a hit together with its PAM."""
    pam = len(options.get("pam", ""))
    if not pam or (options["pam_side"] == 3) == (hit.strand == "+"):
        return hit.start, hit.end + pam
    lap = size if hit.start < pam else 0
    return hit.start - pam + lap, hit.end + lap
