import pytest

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import earlier_periods, match_periods


@pytest.mark.parametrize(
    ("times", "others", "matches", "earlier"),
    [
        (["2019-04", "2019-05"], ["2019-03-31", "2019-04-30"], [1, None], [[0], [0, 1]]),
        (["2019-04"], ["2019-03-01", "2019-04-01"], [1], [[0]]),
        (["2019-04", "2019-07"], ["2019Q1", "2019Q2"], [1, None], [[0], [0, 1]]),
        (["2019-04", "2019-05", "2019-06"], ["2019Q2"], [None, None, 0], [[], [], []]),
        (["2019Q2"], ["2019-04", "2019-05"], [None], [[0, 1]]),
        (["2019"], ["2018Q4", "2019Q3", "2019Q4"], [2], [[0, 1]]),
        (["2019-W01"], ["2018-12-30", "2018-12-31"], [1], [[0]]),
        (["t10"], ["t2", "t10", "t11"], [1], [[0]]),
        (["after"], ["before", "after"], [1], [[0]]),
    ],
)
def test_periods_of_two_files(times, others, matches, earlier):
    assert match_periods(times, others) == matches
    assert earlier_periods(times, others) == earlier


def test_labels_with_no_order_are_refused():
    with pytest.raises(InputError, match="'before' comes before '2019'"):
        earlier_periods(["2019"], ["before"])
