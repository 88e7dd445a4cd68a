"""Reading ahead changes neither the order of the items nor the place of an error."""

import pytest

from edalign.parallel import read_ahead


@pytest.mark.parametrize("large", [0, 2, 15, 20])
def test_all_items_come_in_order_and_then_the_error(large):
    def items():
        yield from range(20)
        raise LookupError

    found = []
    with pytest.raises(LookupError):
        found.extend(read_ahead(items(), lambda item: item < large))
    assert found == list(range(20))
    assert list(read_ahead(iter(found), lambda item: item < large)) == found
