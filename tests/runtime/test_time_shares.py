"""Works take their turns on a made-up clock, each running past its share by what it must."""

import heapq
from types import SimpleNamespace

import pytest

from bankcost_jax.runtime import time_shares
from bankcost_jax.runtime.time_shares import TimeShares


def simulate(monkeypatch, taken, at_once, limit=10, works=44):
    """Each work's share, and when the last one ends. `taken` gives the seconds that one takes."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(time_shares, "time", clock)
    shares, given, under_way = TimeShares(limit, works, at_once), [], []
    for key in range(works):
        if len(under_way) == at_once:
            clock.now, ended = heapq.heappop(under_way)
            shares.end(ended)
        given.append(shares.begin(key))
        heapq.heappush(under_way, (clock.now + taken(key, given[-1]), key))
    return given, max(under_way)[0]


@pytest.mark.parametrize("at_once", [1, 3])
def test_a_steady_overrun_is_spread_over_all(monkeypatch, at_once):
    given, end = simulate(monkeypatch, lambda key, share: share + 0.08 * at_once, at_once)
    later = given[at_once:]
    assert max(later) < 1.5 * min(later)
    assert end == pytest.approx(10, abs=0.1)


@pytest.mark.parametrize("at_once", [1, 3])
def test_none_is_starved_when_the_first_use_up_the_limit(monkeypatch, at_once):
    given, end = simulate(monkeypatch, lambda key, share: share + 12 * (key < at_once), at_once)
    assert min(given) >= 0.45 * max(given)
    assert end < 12 + 0.6 * 10


def test_time_that_is_left_over_goes_to_the_later_works(monkeypatch):
    given, end = simulate(monkeypatch, lambda key, share: share * (key >= 22), 1)
    assert given[22:] == pytest.approx([10 / 22] * 22)
    assert end == pytest.approx(10)
