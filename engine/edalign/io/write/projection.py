"""The query of an alignment as it was aligned."""

from edalign.core.alignment import Alignment


def oriented_query(alignment: Alignment) -> str:
    return alignment.oriented(alignment.query.spelling)
