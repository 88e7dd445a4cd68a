"""Slow, obvious answers for the coverage tests, and seeded cases to ask them about."""

from random import Random

from edalign.core.records import alphabets


class PublishedGraph:
    """The BpGraph as the thesis builds it: every cursor moves at every letter."""

    def __init__(self, text):
        self.text, self.entries, self.arcs, self.cursor_counts = text, {}, {}, []
        cursors = []
        for new_node, letter in enumerate(text):
            moved = []
            for cursor in cursors:
                if following := self.step(cursor, letter):
                    moved.append(following)
                else:
                    self.arcs[*cursor, letter] = (new_node, len(self.arcs))
            if letter in self.entries:
                moved.append((self.entries[letter], letter))
            else:
                self.entries[letter] = new_node
            cursors = moved
            self.cursor_counts.append(len(cursors))

    def step(self, cursor, letter):
        node, state = cursor
        if self.text[node + 1 : node + 2] == letter:
            return node + 1, state
        return self.arcs.get((node, state, letter))


def reverse_complement(letters, alphabet):
    return alphabets.reverse_complement(letters) if alphabet == "dna" else letters[::-1]


def substring_tests(sources, alphabet, strand="both"):
    """Return for each strand that counts a test of whether a piece occurs on it."""

    def occurs_in(texts):
        def occurs(piece):
            plain = alphabet != "dna" or set(piece) <= set("ACGT")
            return plain and any(piece in text for text in texts)

        return occurs

    tests = [
        occurs_in(sources),
        occurs_in([reverse_complement(text, alphabet) for text in sources]),
    ]
    return tests[:1] if alphabet == "protein" or strand == "forward" else tests


def occurring_intervals(tests, target):
    intervals = []
    for start in range(len(target)):
        for end in range(start + 1, len(target) + 1):
            if not any(occurs(target[start:end]) for occurs in tests):
                break
            intervals.append((start, end))
    return intervals


def best_covering(intervals, size, min_length):
    """Return the coverable positions and the fewest segments that cover them, trying every one."""
    intervals = [(start, end) for start, end in intervals if end - start >= min_length]
    coverable = {position for start, end in intervals for position in range(start, end)}
    fewest = [0] * (size + 1)
    for position in reversed(range(size)):
        options = [1 + fewest[end] for start, end in intervals if start <= position < end]
        fewest[position] = min(options, default=fewest[position + 1])
    return coverable, fewest[0]


def published_iterations(tests, target, least):
    """Count the iterations of the thesis's section 2.2, with `in` for each cursor."""

    def ahead(occurs, start):
        return max(n for n in range(len(target) - start + 1) if not n or occurs(target[start:][:n]))

    def behind(occurs, end):
        return max(n for n in range(min(least, end) + 1) if not n or occurs(target[end - n : end]))

    case1 = case2 = inner = position = 0
    after_segment = False
    while position + (1 if after_segment else least) <= len(target):
        if after_segment:
            case2 += 1
            reaches = []
            for occurs in tests:
                reach = ahead(occurs, position)
                overlap = behind(occurs, position + 1) - 1
                while 0 < reach < least:
                    if overlap + reach < least:
                        reach = 0
                        break
                    inner += 1
                    read = ahead(occurs, position + reach - least)
                    if read >= least:
                        break
                    reach += read - least
                reaches.append(reach)
            after_segment = max(reaches) > 0
            position += max(*reaches, 1)
        else:
            case1 += 1
            known = max(behind(occurs, position + least) for occurs in tests)
            after_segment = known == least
            position += max(ahead(o, position) for o in tests) if after_segment else least - known
    return case1, case2, inner


def random_letters(random, letters, size):
    return "".join(random.choices(letters, k=size))


def mutated(random, text, letters, rate):
    return "".join(random.choice(letters) if random.random() < rate else old for old in text)


def patchwork(random, sources, letters, alphabet, pieces, longest):
    """Return a target of moved, inverted and novel pieces."""
    whole, parts = "".join(sources), []
    for _ in range(pieces):
        start, size = random.randint(0, len(whole)), random.randint(0, longest)
        piece = whole[start : start + size]
        novel = random_letters(random, letters, size // 3)
        parts.append(random.choice([piece, piece, reverse_complement(piece, alphabet), novel]))
    return "".join(parts)


def random_case(seed, scale=1):
    """Return sources, a target and their alphabet. A third of the sources are tandem repeats."""
    random = Random(seed)
    alphabet, letters = random.choice(
        [("dna", "ACGT"), ("dna", "AT"), ("dna", "ACGT" * 5 + "NR"), ("text", "AB"),
         ("text", "AB+@"), ("protein", "ACDEL")]
    )  # fmt: skip
    sources = []
    for _ in range(random.randint(1, 3)):
        size = random.randint(0, 40 * scale)
        period = random.randint(1, 9) if random.random() < 1 / 3 else size
        repeat = (random_letters(random, letters, period) * size)[:size]
        sources.append(mutated(random, repeat, letters, random.choice([0, 0.03])))
    target = patchwork(random, sources, letters, alphabet, random.randint(0, 6), 20 * scale)
    return sources, mutated(random, target, letters, 0.02), alphabet
