"""The binary files of the bench: Sanger traces (ab1) and SnapGene maps."""

import io
import struct
import warnings

from edalign.core.records.notices import Notices
from edalign.errors import InputError
from edalign.io.read.features import snapgene_features
from edalign.io.read.raw_record import RawRecord, RawRecords, default_name
from edalign.io.read.streams import InputStream
from edalign.text import one_word

_MAX_QUALITY = 93
_PACKET_HEAD = struct.Struct(">BI")
_SEQUENCE_PACKETS = (0x00, 0x15, 0x20)
"""The kinds of SnapGene packet that hold DNA, protein and RNA, each after one byte of flags."""
_FEATURES_PACKET = 0x0A
_CIRCULAR_FLAG = 0x01


def parse_ab1(stream: InputStream, notices: Notices) -> RawRecords:
    """Yield the called bases with their qualities, untrimmed and under the name of the sample."""
    from Bio import SeqIO

    content = io.BytesIO(b"".join(stream.byte_chunks))
    try:
        with warnings.catch_warnings(action="ignore"):
            trace = SeqIO.read(content, "abi")
        letters = str(trace.seq)
    except Exception:  # Biopython lets through whatever a damaged offset happens to cause.
        cause = "this ab1 trace is truncated or damaged; copy it again"
        raise InputError(cause, stream.name) from None
    if trace.seq is None or not letters:
        cause = "this trace has no called bases; it is a fragment analysis, or is not called yet"
        raise InputError(cause, stream.name)
    scores = trace.letter_annotations.get("phred_quality", ())
    quality = "".join(chr(33 + min(score, _MAX_QUALITY)) for score in scores)
    name = one_word(str(trace.id or "").removeprefix("<unknown id>"))
    yield RawRecord(name or default_name(stream.name), letters, line=0, quality=quality or None)


def parse_snapgene(stream: InputStream, notices: Notices) -> RawRecords:
    """Biopython is not used: it reads no protein or RNA, and an odd feature makes it fail."""
    content, start, sequences = b"".join(stream.byte_chunks), 0, []
    annotation = b""
    while start + _PACKET_HEAD.size <= len(content):
        kind, size = _PACKET_HEAD.unpack_from(content, start)
        start += _PACKET_HEAD.size + size
        if kind in _SEQUENCE_PACKETS:
            sequences.append(content[start - size : start])
        elif kind == _FEATURES_PACKET:
            annotation = content[start - size : start]
    letters = sequences[0][1:] if len(sequences) == 1 else b""
    if start != len(content) or not letters.replace(b"*", b"").isalpha():
        cause = "this SnapGene file is truncated, or holds no single sequence; export it as FASTA"
        raise InputError(cause, stream.name)
    topology = "circular" if sequences[0][0] & _CIRCULAR_FLAG else ""
    features = snapgene_features(annotation, len(letters), notices) if annotation else ()
    name = default_name(stream.name)
    yield RawRecord(name, letters.decode(), line=0, topology=topology, features=features)
