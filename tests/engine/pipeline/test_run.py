import threading
import time
from functools import partial
from itertools import count, islice

import pytest

from edalign import Cancelled, InputError
from edalign.pipeline.run import Pipeline
from edalign.progress import Monitor


def scale(factor, item, monitor):
    if item == 13:
        raise InputError("unlucky", "numbers", 13)
    time.sleep(0.02 if item % 100 == 0 else 0)
    return factor * item, threading.get_ident()


def spin(item, monitor):
    while True:
        monitor.report("spinning", 0, 0)
        time.sleep(0.01)


@pytest.mark.parametrize("threads", [1, 3])
def test_values_come_in_order_and_an_error_ends_only_its_item(threads):
    reports = []
    pairs = dict(
        Pipeline(threads).each(partial(scale, 2), range(500), Monitor(reports.append), 500)
    )
    assert list(pairs) == list(range(500))
    assert str(pairs.pop(13)) == "numbers, line 13: unlucky"
    assert all(value == 2 * item for item, (value, _) in pairs.items())
    assert (threading.get_ident() in {ident for _, ident in pairs.values()}) == (threads == 1)
    assert (reports[-1].done, reports[-1].total) == (500, 500)


@pytest.mark.parametrize("threads", [1, 2])
def test_an_endless_stream_is_read_only_a_little_ahead(threads):
    items = count()
    pairs = Pipeline(threads).each(partial(scale, 1), items, Monitor())
    assert [item for item, _ in islice(pairs, 1000)] == list(range(1000))
    pairs.close()
    assert next(items) < 5000


def test_the_error_of_an_only_item_is_raised():
    with pytest.raises(InputError, match="unlucky"):
        list(Pipeline(2).each(partial(scale, 1), [13], Monitor()))


def test_a_resumed_batch_skips_the_items_of_its_rows():
    pairs = Pipeline().each(partial(scale, 1), range(5), Monitor(), 5, done=2)
    assert [item for item, _ in pairs] == [2, 3, 4]


def test_cancelling_stops_workers_in_the_middle_of_an_item():
    cancel = threading.Event()
    reports = count()
    monitor = Monitor(lambda _: next(reports) > 12 and cancel.set(), cancel)
    with pytest.raises(Cancelled):
        list(Pipeline(2).each(spin, range(9), monitor))
