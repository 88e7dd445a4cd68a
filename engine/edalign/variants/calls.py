"""The variant calls of a VCF, and the choice of their alleles by sample and by frequency."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from edalign.errors import InputError
from edalign.sequences.notices import Notices, listed, quoted
from edalign.text import plural

_INFO, _FORMAT, _SAMPLES = 7, 8, 9
_ALLELE = re.compile(r"[0-9]{1,9}")


class Call(NamedTuple):
    """One record of a VCF, with the alleles that are kept. `start` is POS - 1."""

    start: int
    ref: str
    alts: list[str]
    id: str | None
    line: int | None
    skipped: int
    """How many symbolic, breakend and `*` alleles it had."""


@dataclass
class Calls:
    """The calls that were read from one VCF, and the contigs that it names."""

    by_contig: dict[str, list[Call]] = field(default_factory=dict)
    first_lines: dict[str, int | None] = field(default_factory=dict)
    """Every contig that has records, wanted or not."""
    lengths: dict[str, int] = field(default_factory=dict)
    """Every contig of the header, with 0 for a length that it does not give."""

    def has_contig(self, name: str) -> bool:
        return name in self.first_lines or name in self.lengths


class AlleleFilter:
    """Keeps the alleles that the chosen samples carry and that are at least `min_af` frequent."""

    def __init__(self, min_af: float | None, notices: Notices) -> None:
        self._min_af, self._notices = min_af, notices
        self._columns: list[int] | None = None
        self._sample_count = self._with_frequency = self._without_frequency = 0

    def use_samples(self, names: list[str], chosen: list[str] | None) -> None:
        """Find the `chosen` samples among the `names` of the header. None chooses all alleles."""
        columns = {name: column for column, name in enumerate(names) if name}
        self._sample_count = len(columns)
        if chosen is None:
            return
        for name in chosen or [""]:
            if name not in columns:
                others = f"it has {listed(columns, name)}" if columns else "it has no genotypes"
                raise InputError(
                    f"no sample is named {quoted(name)}; {others}", self._notices.source
                )
        self._columns = [columns[name] for name in chosen]

    def keep(
        self, alleles: list[int], count: int, fields: list[str], line: int | None
    ) -> list[int]:
        """Return those of `alleles`, numbered from 0 among `count` in ALT, that pass."""
        if alleles and self._columns is not None:
            carried = self._genotypes(fields, self._columns, line)
            alleles = [allele for allele in alleles if carried[allele + 1]]
        if not alleles or not self._min_af:
            return alleles
        frequencies = self._frequencies(fields, count, line)
        if frequencies is None:
            self._without_frequency += 1
            return alleles
        self._with_frequency += 1
        return [allele for allele in alleles if frequencies[allele] >= self._min_af]

    def finish(self) -> None:
        """Report the records whose frequency was needed but not known."""
        if self._without_frequency and not self._with_frequency:
            cause = "--min-af needs AF, or AC and AN, or genotypes, and this file has none"
            raise InputError(cause, self._notices.source)
        if self._without_frequency:
            self._notices.add(f"kept {plural(self._without_frequency, 'record')} with no frequency")

    def _genotypes(self, fields: list[str], columns: list[int], line: int | None) -> Counter[int]:
        """Count each allele, REF being 0, in the samples of `columns`."""
        samples = "".join(fields[_SAMPLES:]).split("\t")
        if len(fields) <= _SAMPLES or len(samples) < self._sample_count:
            cause = "this record lacks some samples; the file is truncated or damaged"
            raise InputError(cause, self._notices.source, line)
        if fields[_FORMAT].partition(":")[0].strip().upper() != "GT":
            message = "this record has no GT field, so no sample carries its alleles"
            if self._columns is not None:
                self._notices.add(message, line, "records with no GT field")
            return Counter()
        genotypes = " ".join(samples[c].partition(":")[0] for c in columns if c < len(samples))
        return Counter(map(int, _ALLELE.findall(genotypes)))

    def _frequencies(self, fields: list[str], count: int, line: int | None) -> list[float] | None:
        """Take them from AF, else from AC and AN, else from the genotypes of all samples."""
        info = dict(item.partition("=")[::2] for item in "".join(fields[_INFO:_FORMAT]).split(";"))
        if values := _numbers(info.get("AF", ""), count):
            return values
        counts, total = _numbers(info.get("AC", ""), count), _numbers(info.get("AN", ""), 1)
        if counts and total and total[0]:
            return [value / total[0] for value in counts]
        if not self._sample_count:
            return None
        carried = self._genotypes(fields, list(range(self._sample_count)), line)
        return [carried[n + 1] / carried.total() for n in range(count)] if carried else None


def _numbers(text: str, count: int) -> list[float] | None:
    try:
        values = [float(value) for value in text.split(",")]
    except ValueError:
        return None
    return values if len(values) == count else None
