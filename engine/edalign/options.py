"""What the options of every job share."""

import re

from edalign.errors import OptionError
from edalign.text import SIZE_UNITS

_SIZE = re.compile(r"\s*(\d+(?:\.\d*)?|\.\d+)\s*(?:([KMGT])I?)?B?\s*", re.IGNORECASE)


def parse_size(size: int | str) -> int:
    """Return the bytes in `size`, such as `16M` or `1.5 GiB`. Units are powers of 1024."""
    if isinstance(size, int) and size > 0:
        return size
    found = _SIZE.fullmatch(str(size))
    count = (
        int(float(found[1]) * 1024 ** SIZE_UNITS.index((found[2] or "").upper())) if found else 0
    )
    if count <= 0:
        raise OptionError(f"{size!r} is not a size; write a positive one, such as 512K, 16M or 2G")
    return count
