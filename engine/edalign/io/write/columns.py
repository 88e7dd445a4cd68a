"""What the writers of columns share: names and numbers as text."""

from collections.abc import Callable, Sequence
from json.encoder import encode_basestring_ascii
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.lines import BLANK, Field, fill_lines
from edalign.core.columns.texts import Texts
from edalign.text import contig_name, escape_controls, tsv_cell

PRINTABLE = bytes(range(ord(" "), ord("~") + 1))

_IN_ANY_CONTIG_NAME = bytes(one for one in PRINTABLE if contig_name(chr(one)) == chr(one))
_RISKY_IN_CELL = np.frombuffer(b'-=+@ "', np.uint8)


def tabbed(*fields: Field) -> list[Field]:
    """Return the fields with a tab between each two."""
    return [part for field in fields for part in ("\t", field)][1:]


def either(texts: Sequence[str], chosen: NDArray[Any]) -> Texts:
    """Return for each row the one of a few texts that it has the number of."""
    return Texts.of(texts)[chosen.astype(np.int64)]


def blanked(field: Field, present: NDArray[np.bool_]) -> Field:
    """Return a column with nothing in the rows that are not `present`."""
    return field.where(present) if isinstance(field, Texts) else np.where(present, field, BLANK)


def spelt(numbers: NDArray[Any], spell: Callable[[Any], str]) -> Texts:
    """A column has few different numbers as a rule, so each is spelt only once."""
    values, places = np.unique(numbers, return_inverse=True)
    return Texts.of(list(map(spell, values.tolist())))[places]


def score_field(scores: NDArray[Any]) -> Field:
    """A whole score is written without a point, even among others that have decimals."""
    if scores.dtype.kind == "i":
        return scores
    return spelt(scores, lambda score: str(int(score) if score.is_integer() else score))


def printable(names: Texts) -> Texts:
    return names.changed(names.has_other_than(PRINTABLE), escape_controls)


def tsv_cells(names: Texts) -> Texts:
    own = names.compacted()
    is_risky = np.isin(own.data[own.starts], _RISKY_IN_CELL) | own.has_other_than(PRINTABLE)
    return own.changed(is_risky, tsv_cell)


def json_strings(names: Texts) -> Texts:
    odd = names.has_other_than(PRINTABLE.translate(None, b'"\\'))
    return fill_lines(
        ['"', names.changed(odd, lambda one: encode_basestring_ascii(one)[1:-1]), '"']
    )


def contig_names(names: Texts) -> Texts:
    return names.changed(
        names.has_other_than(_IN_ANY_CONTIG_NAME) | (names.sizes == 0), contig_name
    )
