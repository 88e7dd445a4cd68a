"""Which ends of the two sequences may overhang at no cost."""

from collections.abc import Iterable
from typing import NamedTuple

from edalign.errors import OptionError, check_choice

END_NAMES = ("query-start", "query-end", "target-start", "target-end")


class Ends(NamedTuple):
    """A free end lets letters of that sequence overhang. Only `local` lets both do so at once."""

    query_start: bool = False
    query_end: bool = False
    target_start: bool = False
    target_end: bool = False
    local: bool = False

    @property
    def mode(self) -> str:
        """The name of the mode or, where it has none, the list of the free ends."""
        listed = (name for name, free in zip(END_NAMES, self, strict=False) if free)
        return _MODE_NAMES.get(self) or ",".join(listed)


MODES = {
    "semiglobal": Ends(True, True, True, True),
    "global": Ends(),
    "infix": Ends(target_start=True, target_end=True),
    "local": Ends(True, True, True, True, local=True),
}
_MODE_NAMES = {ends: name for name, ends in MODES.items()}


def resolve_ends(mode: str | None, free_ends: str | Iterable[str] | None) -> Ends:
    """Return the ends that either a mode or a list of free ends asks for."""
    if free_ends is None:
        return MODES[check_choice("mode", mode or "semiglobal", MODES)]
    listed = free_ends.split(",") if isinstance(free_ends, str) else free_ends
    names = {name.strip() for name in listed} - {""}
    for name in names if names != {"none"} else ():
        check_choice("free end", name, END_NAMES)
    ends = Ends(*(name in names for name in END_NAMES))
    if mode is not None and MODES[check_choice("mode", mode, MODES)] != ends:
        raise OptionError(f"mode {mode!r} has other free ends than those listed; give only one")
    return ends
