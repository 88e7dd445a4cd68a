"""The variant calls of a VCF, and the choice of their alleles by sample and by frequency."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from edalign.core.records.notices import Notices, listed, quoted
from edalign.errors import InputError
from edalign.text import plural

_INFO, _FORMAT, _SAMPLES = 7, 8, 9
_ALLELE = re.compile(r"[0-9]{1,9}")
_GENOTYPE = re.compile(r"[/|]?(?:[0-9]{1,9}|\.)(?:[/|\\](?:[0-9]{1,9}|\.))*|")


class Call(NamedTuple):
    """One record of a VCF, with the alleles that are kept. `start` is POS - 1."""

    start: int
    ref: str
    alts: list[str]
    id: str | None
    line: int | None
    skipped: int
    """How many of its alleles cannot be spelt: breakends, `*` and most symbolic ones."""
    deletions: tuple[int, ...] = ()
    """For each `<DEL>` that is kept, how many bases after POS it removes."""
    sv_type: str = ""
    sv_length: int | None = None
    """SVTYPE and the size of SVLEN, which are read only where an allele is N."""

    @property
    def end(self) -> int:
        return self.start + max(len(self.ref), 1 + max(self.deletions, default=0))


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

    @property
    def is_active(self) -> bool:
        return self._columns is not None or bool(self._min_af)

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
            carried = self._genotypes(fields, self._columns, count, line)
            alleles = [allele for allele in alleles if carried[allele + 1]]
        if not alleles or not self._min_af:
            return alleles
        frequencies = self._frequencies(fields, alleles, count, line)
        self._with_frequency += bool(frequencies)
        self._without_frequency += len(frequencies) < len(alleles)
        return [allele for allele in alleles if frequencies.get(allele, 1) >= self._min_af]

    def finish(self) -> None:
        """Report the records whose frequency was needed but not known."""
        if self._without_frequency and not self._with_frequency:
            cause = "--min-af needs AF, or AC and AN, or genotypes, and this file has none"
            raise InputError(cause, self._notices.source)
        if self._without_frequency:
            self._notices.add(f"kept {plural(self._without_frequency, 'record')} with no frequency")

    def _samples(self, fields: list[str], line: int | None) -> list[str]:
        samples = fields[_SAMPLES].split("\t") if len(fields) > _SAMPLES else []
        if len(samples) < self._sample_count:
            cause = "this record lacks some samples; the file is truncated or damaged"
            raise InputError(cause, self._notices.source, line)
        return samples

    def _genotypes(
        self, fields: list[str], columns: Iterable[int], count: int, line: int | None
    ) -> Counter[int]:
        """Count each allele, REF being 0 and the last `count`, in the samples of `columns`."""
        samples = self._samples(fields, line)
        carried: Counter[int] = Counter()
        if fields[_FORMAT].partition(":")[0].strip().upper() != "GT":
            message = "this record has no GT field, so no sample carries its alleles"
            if self._columns is not None:
                self._notices.add(message, line, "records with no GT field")
            return carried
        genotypes = Counter(samples[c].partition(":")[0] for c in columns if c < len(samples))
        for genotype, times in genotypes.items():
            alleles = list(map(int, _ALLELE.findall(genotype)))
            if not _GENOTYPE.fullmatch(genotype.strip()) or max(alleles, default=0) > count:
                raise InputError(
                    f"{quoted(genotype)} is not a genotype of this record, whose alleles are 0 to "
                    f"{count}; if a spreadsheet turned genotypes into dates, use the original file",
                    self._notices.source,
                    line,
                )
            for allele in alleles:
                carried[allele] += times
        return carried

    def _frequencies(
        self, fields: list[str], alleles: list[int], count: int, line: int | None
    ) -> dict[int, float]:
        """Take each from AF, else from AC and AN, else from the genotypes of all samples."""
        if len(fields) <= _SAMPLES:
            self._samples(fields, line)  # A record that ends too soon may have lost part of AF.
        info = info_of(fields)
        known = self._numbers(info, "AF", count, line)
        if alleles - known.keys() and (total := self._numbers(info, "AN", 1, line).get(0)):
            counts = self._numbers(info, "AC", count, line)
            known = {allele: value / total for allele, value in counts.items()} | known
        if alleles - known.keys() and self._sample_count:
            carried = self._genotypes(fields, range(self._sample_count), count, line)
            known = {n: carried[n + 1] / carried.total() for n in alleles if carried} | known
        return {allele: known[allele] for allele in alleles if allele in known}

    def _numbers(
        self, info: dict[str, str], key: str, count: int, line: int | None
    ) -> dict[int, float]:
        """Return the values of a field by their places, without those that are missing."""
        if (text := info.get(key, ".").strip()) == ".":
            return {}
        with suppress(ValueError):
            values = [math.nan if value == "." else float(value) for value in text.split(",")]
            if len(values) == count:
                return {n: value for n, value in enumerate(values) if not math.isnan(value)}
        message = (
            f"{quoted(f'{key}={text}')} is not used, since it is not {plural(count, 'number')}"
        )
        self._notices.add(message, line, "fields that are not used")
        return {}


def info_of(fields: list[str]) -> dict[str, str]:
    """Return the INFO column of a record by its keys."""
    return dict(item.partition("=")[::2] for item in "".join(fields[_INFO:_FORMAT]).split(";"))
