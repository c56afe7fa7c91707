"""Which market's work goes first."""

import threading
from functools import partial

import pytest

from bankcost_jax.runtime import host_loop
from bankcost_jax.runtime.cores import Cores
from bankcost_jax.runtime.watcher import Watcher


def test_a_lower_rank_goes_first_and_equal_ranks_keep_their_order():
    cores, queued, served = Cores(1), threading.Event(), []
    cores.submit(queued.wait)
    asked = [(2, "c"), (1, "a"), (2, "d"), (1, "b")]
    futures = [cores.ranked(rank).submit(partial(served.append, name)) for rank, name in asked]
    queued.set()
    for future in futures:
        future.result(60)
    assert served == list("abcd")


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Cores(1).submit(lambda: 1 / 0).result(60)


def test_the_next_market_begins_once_the_last_gets_going(monkeypatch):
    monkeypatch.setattr(host_loop, "usable_cores", lambda: 2)
    begun = [threading.Event() for _ in range(2)]

    def first(context):
        alone = not begun[1].wait(0.05)
        context.progress(0.1, None)
        return alone and begun[1].wait(60)

    works = {0: first, 1: lambda context: begun[1].set()}
    assert dict(host_loop.HostLoop(works, Watcher(), at_once=2)) == {0: True, 1: None}


def test_under_a_time_limit_all_begin_at_once(monkeypatch):
    monkeypatch.setattr(host_loop, "usable_cores", lambda: 2)
    together = threading.Barrier(3)
    works = dict.fromkeys(range(3), lambda context: together.wait(60))
    assert sorted(dict(host_loop.HostLoop(works, Watcher(), 600, 3)).values()) == [0, 1, 2]
