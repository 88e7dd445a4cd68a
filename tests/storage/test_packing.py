import pickle

import pytest

from edalign import EDString, InputError, Record
from edalign.core.records.record import Origin, Variant
from edalign_storage.packing import pack_record, unpack_record

VARIANTS = (((), (Variant("c", 11, "C", "CT", "rs1"),)),)
FIRST_RELEASE = {
    b'{"v":1,"name":"e","letters":""}': Record("e", ""),
    b'{"v":1,"name":"\\u00e9\\n","letters":"AC","description":"d","quality":"!I",'
    b'"origin":["c",4,9]}': Record("é\n", "AC", "d", "!I", Origin("c", 4, 9)),
    b'{"v":1,"name":"t","letters":"ACCTG","lengths":[1,1,2,1],"alternatives":[1,2,1],'
    b'"origin":["c",10,99],"variants":[[[],[[11,"C","CT","rs1"]]]]}': Record(
        "t", EDString.from_segments(["A", ["C", "CT"], "G"]), origin=Origin("c", 10, 99, VARIANTS)
    ),
}


@pytest.mark.parametrize(("packed", "record"), FIRST_RELEASE.items())
def test_the_stored_form_never_changes(packed, record):
    assert unpack_record(packed) == record == pickle.loads(pickle.dumps(record))
    assert pack_record(record) == packed


@pytest.mark.parametrize(("packed", "cause"), [(b'{"v":1,"na', "damaged"), (b'{"v":2}', "newer")])
def test_bytes_that_cannot_be_read_are_refused(packed, cause):
    with pytest.raises(InputError, match=cause):
        unpack_record(packed)
