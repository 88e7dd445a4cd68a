"""The names of contigs, as SAM and VCF both allow them."""

import re

_NOT_IN_CONTIG_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")


def contig_name(name: str) -> str:
    return _NOT_IN_CONTIG_NAME.sub("_", name) or "_"
