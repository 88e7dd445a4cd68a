"""Lone results are gathered into columns without losing any."""

import pytest

from edalign import InputError
from edalign.core.hits import gathered


@pytest.mark.parametrize("error", [InputError("bad"), KeyboardInterrupt()])
def test_the_results_before_an_error_are_all_given(error):
    def results():
        yield from range(100)
        raise error

    given = []
    with pytest.raises(type(error)):
        for some in gathered(results(), lambda _: 1):
            given += some
    assert given == list(range(100))
