"""Many strings in one buffer, so that they are cut, joined and written with no object for each.

All of it is numpy, which needs no compiling and lets other threads run meanwhile.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Bytes, Integers, running_total

NEWLINE = ord("\n")

_FEW_BYTES = 8
"""Comparing a text with each of this many is quicker than a look-up for each of its bytes."""


class Texts(Sequence[str]):
    """Strings as spans of UTF-8 `data`, which is never changed and may hold more than them."""

    def __init__(
        self, data: Bytes, starts: Integers, sizes: Integers, are_lines: bool = False
    ) -> None:
        """If they `are_lines`, a line end is all that follows each before the next begins."""
        self.data, self.starts, self.sizes, self._are_lines = data, starts, sizes, are_lines

    @classmethod
    def of(cls, strings: Sequence[str]) -> "Texts":
        if isinstance(strings, Texts):
            return strings
        data = to_bytes("\n".join([*strings, ""]))
        ends = np.flatnonzero(data == NEWLINE)
        if len(ends) != len(strings):
            ends = np.cumsum([len(to_bytes(one)) + 1 for one in strings]) - 1
        sizes = np.diff(ends, prepend=-1) - 1
        return cls(data, ends - sizes, sizes, are_lines=True)

    @classmethod
    def chain(cls, parts: Sequence["Texts"]) -> "Texts":
        sizes = np.concatenate([part.sizes for part in parts])
        data = np.concatenate([part.lines() for part in parts])
        return cls(data, running_total(sizes + 1)[:-1], sizes, are_lines=True)

    @classmethod
    def side_by_side(cls, columns: Sequence["Texts | str"]) -> "Texts":
        """Join the strings of each row. A lone string is the same in all of them."""
        parts = [one if isinstance(one, Texts) else to_bytes(one) for one in columns if one != ""]
        widths = [part.sizes if isinstance(part, Texts) else len(part) for part in parts]
        sizes = np.asarray(sum(widths))
        starts = running_total(sizes)[:-1]
        data, places = np.empty(sizes.sum(), np.uint8), starts
        for part, width in zip(parts, widths, strict=True):
            if isinstance(part, Texts):
                part._copy_to(data, places)
            elif len(places):
                _windows(data, len(part))[places] = _windows(part, len(part))[0]
            places = places + width
        return cls(data, starts, sizes)

    def _copy_to(self, out: Bytes, places: Integers) -> None:
        """Two windows of one width cover any span of up to twice that, one from each end."""
        starts, sizes = self.starts, self.sizes
        if not len(sizes):
            return
        least, most = int(sizes.min()), int(sizes.max())
        if most > 2 * least:
            for rows in map(np.flatnonzero, (sizes <= 2 * least, sizes > 2 * least)):
                self[rows]._copy_to(out, places[rows])
        elif least:
            source, target = _windows(self.data, least), _windows(out, least)
            target[places] = source[starts]
            if most > least:
                longer = np.flatnonzero(sizes > least)
                extra = sizes[longer] - least
                target[places[longer] + extra] = source[starts[longer] + extra]

    def joined(self) -> Bytes:
        ends = self.starts + self.sizes
        if len(self) and (ends[:-1] == self.starts[1:]).all():
            return self.data[self.starts[0] : ends[-1]]
        return Texts.side_by_side([self]).data

    def lines(self) -> Bytes:
        """Return the strings with a line end after each."""
        if self._are_lines and len(self):
            return self.data[self.starts[0] : self.starts[-1] + self.sizes[-1] + 1]
        return Texts.side_by_side([self, "\n"]).data

    def compacted(self) -> "Texts":
        """Return the same strings, in data that has only their lines."""
        starts = running_total(self.sizes + 1)[:-1]
        return Texts(self.lines(), starts, self.sizes, are_lines=True)

    def replaced(self, rows: Integers, others: "Texts") -> "Texts":
        if not len(rows):
            return self
        starts, sizes = self.starts.copy(), self.sizes.copy()
        starts[rows], sizes[rows] = others.starts + len(self.data), others.sizes
        return Texts(np.concatenate((self.data, others.data)), starts, sizes)

    def or_else(self, default: str) -> "Texts":
        """Put `default` in place of each empty string."""
        return self.replaced(np.flatnonzero(self.sizes == 0), Texts.of([default]))

    def translated(self, table: bytes) -> "Texts":
        data = np.frombuffer(self.data.tobytes().translate(table), np.uint8)
        return Texts(data, self.starts, self.sizes)

    def where(self, kept: Any) -> "Texts":
        """Return the same rows, with those that are not `kept` empty."""
        return Texts(self.data, self.starts, self.sizes * kept)

    def has_other_than(self, usual: bytes) -> NDArray[np.bool_]:
        """Say which strings have a byte that is not among the `usual` ones."""
        own, found = self.compacted(), np.zeros(len(self), bool)
        if len(usual) > _FEW_BYTES:
            table = np.ones(256, bool)
            table[np.frombuffer(usual, np.uint8)] = False
            is_other = table.take(own.data)
        else:
            is_other = own.data != usual[0]
            for byte in usual[1:]:
                is_other &= own.data != byte
        is_other[own.starts + own.sizes] = False
        if is_other.any():
            found[np.searchsorted(own.starts, np.flatnonzero(is_other), "right") - 1] = True
        return found

    def changed(self, rows: NDArray[np.bool_], change: Callable[[str], str]) -> "Texts":
        """Put some of the strings, which should be few, through a function."""
        if not len(chosen := np.flatnonzero(rows)):
            return self
        return self.replaced(chosen, Texts.of(list(map(change, self[chosen]))))

    def repeats_previous(self) -> NDArray[np.bool_]:
        """Say which strings equal the one before."""
        found = np.append(False, self.sizes[1:] == self.sizes[:-1])[: len(self)]
        for back in range(1, int(self.sizes.max(initial=0)) + 1):  # Names differ near their ends.
            if not len(rows := np.flatnonzero(found & (self.sizes >= back))):
                break
            places = self.sizes[rows] - back
            found[rows] = (
                self.data[self.starts[rows] + places] == self.data[self.starts[rows - 1] + places]
            )
        return found

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, index: Any) -> Any:
        """An array of rows, like a slice, gives `Texts`."""
        start, size = self.starts[index], self.sizes[index]
        if isinstance(index, slice):
            return Texts(self.data, start, size, self._are_lines and index.step in (None, 1))
        if isinstance(index, np.ndarray):
            return Texts(self.data, start, size)
        return to_text(self.data[start : start + size])

    def __iter__(self) -> Iterator[str]:
        strings = to_text(self.lines()).split("\n")[:-1]
        return iter(strings) if len(strings) == len(self) else super().__iter__()

    def __reduce__(self) -> tuple[Any, ...]:
        own = self.compacted()
        return Texts, (own.data, own.starts, own.sizes, True)


def _windows(data: Bytes, width: int) -> NDArray[np.void]:
    """View the `width` bytes from each place on as one item, which numpy copies at once."""
    return np.ndarray(len(data) - width + 1, f"V{width}", data, strides=(1,))


def read_only(data: Bytes) -> Bytes:
    """A kernel is compiled once for arrays that may be written, and again for the others."""
    view = data.view()
    view.flags.writeable = False
    return view


def to_bytes(text: str) -> Bytes:
    return np.frombuffer(text.encode(errors="surrogatepass"), np.uint8)


def to_text(data: Bytes) -> str:
    return str(data.data, "utf-8", "surrogatepass")


def joined_text(strings: Sequence[str]) -> str:
    return to_text(strings.joined()) if isinstance(strings, Texts) else "".join(strings)


def take_rows(column: Sequence[Any], rows: Integers) -> Sequence[Any]:
    return column[rows] if isinstance(column, Texts) else [column[row] for row in rows.tolist()]


def texts_at(column: Sequence[str], rows: Integers) -> Texts:
    """Return these rows of a column, without copying a string for each time that it is wanted."""
    if isinstance(column, Texts):
        is_all = len(rows) == len(column) and (rows == np.arange(len(rows))).all()
        return column if is_all else column[rows]
    used, places = np.unique(rows, return_inverse=True)
    texts = Texts.of(take_rows(column, used))
    return texts if np.array_equal(used, rows) else texts[places]
