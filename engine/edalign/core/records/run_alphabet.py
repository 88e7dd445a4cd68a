"""The one alphabet of a run: how it is chosen, and how each record is held to it."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import TypeVar

from edalign.core.records.alphabets import (
    ALPHABETS,
    LETTERS,
    UNKNOWN,
    USUAL_ODD_LETTERS,
    detect_alphabet,
    fits,
    odd_letters,
    plain_share,
)
from edalign.core.records.notices import Notify, warn
from edalign.core.records.record import Record
from edalign.errors import InputError, check_choice
from edalign.text import plural

Answer = TypeVar("Answer")

MOST_VOTERS = 1000
_VOTER_SHARE = 0.75
_LEAST_VOTING_LETTERS = 30
"""Fewer letters than this may be peptides that only look like DNA."""
_SURE_LENGTH, _SURE_SHARE = 20, 0.9
_LONGEST_WORD, _DOUBTFUL_SHARE = 100, 0.2

_ODD_LETTER = {name: re.compile(b"[^%s]" % letters) for name, letters in LETTERS.items()}
_RUN_OF_UNKNOWNS = re.compile("[NX?]{3,}")
_UNIT = {"dna": "base", "protein": "residue"}


class RunAlphabet:
    """Accepts and reports a few odd letters, and refuses a record of another alphabet.

    No letter is rewritten: the weights score an odd letter as `UNKNOWN`. Under an alphabet that
    the user has named, only the `USUAL_ODD_LETTERS` pass.
    """

    def __init__(self, name: str, detected: bool, notify: Notify | None = None) -> None:
        self.name, self.detected, self._notify = name, detected, notify or warn
        self.chosen_for = "this run"
        self.refusal = ""
        """Why no other alphabet would do, if none would."""
        self._reported: set[int] = set()
        self._unnamed = 0

    def screen(
        self, joined: bytes, starts: Sequence[int], name_of: Callable[[int], str]
    ) -> dict[int, InputError]:
        """Return the error of each refused record of a block, by its number.

        Record k is `joined[starts[k]:starts[k + 1]]`. A clean block costs one `bytes.translate`,
        and in any other only the records with odd letters are visited.
        """
        errors: dict[int, InputError] = {}
        if not odd_letters(joined, self.name):
            return errors
        end = 0
        while found := _ODD_LETTER[self.name].search(joined, end):
            number = bisect_right(starts, found.start()) - 1
            start, end = int(starts[number]), int(starts[number + 1])
            if error := self._judge(joined[start:end], name_of(number)):
                errors[number] = error
        return errors

    def fault(self, record: Record) -> InputError | None:
        """Do for one record what `screen` does for a block."""
        letters = record.letters.encode()
        return self._judge(letters, record.name) if odd_letters(letters, self.name) else None

    def require(self, records: Iterable[Record]) -> None:
        for record in records:
            if error := self.fault(record):
                raise error
        self.close()

    def screened(
        self, answers: Iterable[tuple[tuple[int, Record], Answer]]
    ) -> Iterator[tuple[tuple[int, Record], Answer | InputError]]:
        """Put an error in place of the answer for each numbered record that does not fit."""
        for item, answer in answers:
            yield item, self.fault(item[1]) or answer
        self.close()

    def doubt(self, targets: Sequence[Record]) -> None:
        """Say so if what was taken for DNA may well be a word or a peptide.

        One that is long and has all four bases is a consensus, however many codes it holds.
        """
        if not (self.detected and self.name == "dna"):
            return
        letters = "".join([record.letters[:MOST_VOTERS] for record in islice(targets, 10)])
        if not letters.encode().translate(None, b"ACGTU"):
            return
        if len(letters) > _LONGEST_WORD and len(set(letters) & set("ACGTU")) >= 4:
            return
        letters = _RUN_OF_UNKNOWNS.sub("", letters)
        codes = letters.encode().translate(None, b"ACGTU").decode()
        if len(codes) > 1 and len(codes) >= _DOUBTFUL_SHARE * len(letters):
            self._notify(
                f"the letters were read as DNA, with {', '.join(sorted(set(codes)))} as IUPAC "
                "codes for sets of bases; if they are not DNA, give --alphabet text or protein"
            )

    def close(self) -> None:
        """Count the records that no notice has named."""
        if count := self._unnamed:
            self._notify(
                f"odd letters were read as {UNKNOWN[self.name]} in {plural(count, 'more record')}"
            )
        self._unnamed = 0

    def _judge(self, letters: bytes, name: str) -> InputError | None:
        odd = odd_letters(letters, self.name)
        unusual = odd.translate(None, USUAL_ODD_LETTERS[self.name])
        if not fits(letters, self.name) if self.detected else unusual:
            culprit = _located((unusual or odd)[0], letters)
            if self.refusal:
                return InputError(f"{self.refusal}, and {name} holds {culprit}")
            remedy = "; choose another alphabet, or leave it to be detected"
            if self.detected:
                remedy = f" of {self.chosen_for}; name an alphabet that holds both"
            return InputError(f"{culprit} is not in the {self.name} alphabet{remedy}", name)
        if new := sorted(set(odd) - self._reported, key=odd.index):
            self._reported.update(new)
            self._notify(
                f"{name} holds {' and '.join(_located(one, letters) for one in new)}, read as "
                f"{UNKNOWN[self.name]}, an unknown {_UNIT[self.name]}"
            )
        else:
            self._unnamed += 1
        return None


def choose_alphabet(
    asked: str | None,
    records: Sequence[Record],
    batches: Iterable[Sequence[Record]] = (),
    *,
    for_proteins: bool = False,
    strand: str = "forward",
    notify: Notify | None = None,
) -> RunAlphabet:
    """Return the alphabet that was `asked` for, or else the narrowest that suits the run.

    It suits all of `records`. Of each batch it suits most of the first records, since one that is
    of another alphabet can fail alone. With `for_proteins`, the scores rule out DNA; a
    `strand` other than the forward one speaks for it.
    """
    if asked not in (None, "auto"):
        return RunAlphabet(check_choice("alphabet", str(asked), ALPHABETS), False, notify)
    voters = list(records)
    for batch in batches:
        first = list(islice(batch, MOST_VOTERS))
        if len(first) > 1 and not for_proteins:
            dna = [
                one for one in first if strand != "forward" and fits(one.letters.encode(), "dna")
            ]
            first = dna or _majority(first)
        voters += first
    name = detect_alphabet(*[record.letters for record in voters])
    if for_proteins:
        name = "protein" if name == "dna" else name
    elif name != "dna" and (notice := _overruled_dna(voters, name)):
        (notify or warn)(notice)
    alphabet = RunAlphabet(name, True, notify)
    if name == "dna" and strand != "forward":
        alphabet.refusal = "only DNA has a reverse strand"
    return alphabet


def _majority(records: list[Record]) -> list[Record]:
    """Leave out the records that need a wider alphabet, if they are the fewer."""
    for alphabet in LETTERS:
        fitting = [record for record in records if fits(record.letters.encode(), alphabet)]
        if len(fitting) == len(records):
            break
        voters = fitting
        if alphabet == "dna":
            voters = [one for one in fitting if plain_share(one.letters) >= _VOTER_SHARE]
        letters = sum(map(len, voters))
        if len(voters) > len(records) - len(fitting) and letters >= _LEAST_VOTING_LETTERS:
            return fitting
    return records


def _overruled_dna(records: list[Record], alphabet: str) -> str | None:
    """Return a notice if a record that is surely DNA is not read as such."""
    for sure in records:
        if len(sure) >= _SURE_LENGTH and plain_share(sure.letters[:MOST_VOTERS]) >= _SURE_SHARE:
            break
    else:
        return None
    misfits = (record for record in records if not fits(record.letters.encode(), "dna"))
    culprit = next(misfits, None) or min(records, key=lambda one: plain_share(one.letters))
    letters = culprit.letters.encode()
    odd = odd_letters(letters, "protein") or odd_letters(letters, "dna")
    cause = f"holds {chr(odd[0])!r}" if odd else "has too few bases"
    return (
        f"{sure.name} looks like DNA, but {'it' if culprit is sure else culprit.name} {cause}, so "
        f"every record is read as {alphabet}; if that is meant, give --alphabet {alphabet}"
    )


def _located(letter: int, letters: bytes) -> str:
    return f"{chr(letter)!r} (letter {letters.index(letter) + 1})"
