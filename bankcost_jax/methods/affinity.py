"""How groups and distances tilt the even spread, for `max-entropy` and the posterior's prior.

A pair's *affinity* is the logarithm of a factor on what the two banks' sizes alone would give it.
Tables are banks × banks. No sum is a matrix product, whose last digits depend on the cores.
"""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.groups import NO_TOTAL
from bankcost_jax.model.market import Market
from bankcost_jax.model.scaling import least_amounts

Floats = NDArray[np.float64]

DISTANCE_POWER, _POWER_DOUBT = 0.8, 0.3
"""Amounts fall as distance to this power, give or take, until an earlier network shows how."""

_SLACK = 1e-3
"""A group total is missed by this share of itself for each unit of affinity that it asks for."""

_SMALL_TOTAL = 1e-3  # of the mean total. It gives a total of 0 some slack too
_FITTING_ROUNDS, _LEARNING_ROUNDS = 300, 15
_SETTLED = 1e-5  # of the volume, moved in one round
_STRONGEST = 30.0  # affinity: a pair that is further down still could never take what it must


def affinity(market: Market) -> Floats:
    """From groups, distances and group totals. It is 0 if none is given."""
    learned = learned_affinity(market)
    return learned + group_total_affinity(even_spread(market) * np.exp(learned), market)


def even_spread(market: Market) -> Floats:
    """Each pair's share of the volume if sizes were all that mattered."""
    return np.outer(market.assets / market.total, market.liabilities / market.total)


def learned_affinity(market: Market) -> Floats:
    """From distances and groups, as far as they mattered in the earlier network if there is one."""
    distances, given = market.distances(), market.constraints
    nearness = np.zeros((market.size,) * 2) if distances is None else -np.log(distances)
    previous = None if given is None else given.previous
    if previous is None or not previous.links or (distances is None and market.groups is None):
        return _centred(DISTANCE_POWER * nearness, market)
    observed = np.zeros_like(nearness)
    observed[previous.lender, previous.borrower] = previous.amount / previous.amount.sum()
    gravity = _Gravity(observed, nearness, market.allow_self_lending)
    gravity.fit()
    if market.groups is not None:
        number: dict[str | None, int] = {}
        gravity.fit(np.array([number.setdefault(name, len(number)) for name in market.groups]))
    return _centred(gravity.power * nearness + gravity.of_groups, market)


def group_total_affinity(prior: Floats, market: Market) -> Floats:
    """What brings the matrix that is nearest to `prior` to the group totals.

    The banks' own totals and ranges are constraints. Each group total is a narrow Gaussian term, so
    totals that contradict those, or each other, are missed and do no other harm.
    """
    if market.constraints is None or (totals := market.constraints.group_totals) is None:
        return np.zeros_like(prior)
    least, banks = least_amounts(market).astype(np.float64), np.arange(market.size)
    most = least + np.minimum(market.capacity(), np.minimum.outer(*market.open_totals()))
    # Pairs that are in no total of a layer go to an extra one, which keeps a factor of 1.
    layers = totals.totals_of(banks[:, None], banks)
    layers = np.where(layers == NO_TOTAL, len(totals), layers).astype(np.intp)
    variance = _SLACK * (totals.amount + _SMALL_TOTAL * market.total / len(totals))
    wanted, pull = prior * market.total * (most > least), np.zeros(len(totals) + 1)
    present = [np.bincount(layer.ravel(), None, len(pull)) > 0 for layer in layers]
    last = np.zeros_like(prior)
    for _ in range(_FITTING_ROUNDS):
        wanted *= _ratio(market.assets, wanted.clip(least, most).sum(axis=1))[:, None]
        wanted *= _ratio(market.liabilities, wanted.clip(least, most).sum(axis=0))
        held = wanted.clip(least, most)
        if np.abs(held - last).sum() < _SETTLED * market.total:
            break
        last = held
        for layer, in_layer in zip(layers, present, strict=True):
            sums = np.bincount(layer.ravel(), wanted.clip(least, most).ravel(), len(pull))[:-1]
            aim = np.maximum(totals.amount - variance * pull[:-1], 0)
            step = np.log((aim + variance) / (sums + variance)).clip(-1, 1)
            step = np.append(step, 0) * in_layer
            pull += step
            wanted *= np.exp(step)[layer]
    return _centred(pull[layers].sum(axis=0), market)


class _Gravity:
    """A Poisson fit of an observed network to row factor × column factor × exp(affinity)."""

    def __init__(self, observed: Floats, nearness: Floats, self_lending: bool) -> None:
        self._observed, self._nearness = observed, nearness.copy()
        self._expected = np.exp(DISTANCE_POWER * (nearness - nearness.mean()))
        if not self_lending:
            np.fill_diagonal(self._expected, 0)
        self.power, self.of_groups = DISTANCE_POWER, np.zeros_like(observed)
        self._meet_totals()

    def fit(self, group: NDArray[np.intp] | None = None) -> None:
        """The power of distance, and with each bank's `group` an effect for each pair of groups."""
        block = None if group is None else group[:, None] * (group.max() + 1) + group
        weight = None if group is None or block is None else self._prior_weights(group, block)
        for _ in range(_LEARNING_ROUNDS):
            self._step_power()
            if block is not None and weight is not None:
                without = _sums(block, self._expected * np.exp(-self.of_groups))
                effects = np.log(_ratio(_sums(block, self._observed) + weight, without + weight))
                self._expected *= np.exp(effects[block] - self.of_groups)
                self.of_groups = effects[block]
            self._meet_totals()

    def _meet_totals(self) -> None:
        for axis in (1, 0, 1, 0):
            sums = (table.sum(axis, keepdims=True) for table in (self._observed, self._expected))
            self._expected *= _ratio(*sums)

    def _step_power(self) -> None:
        """Newton's step, on what row and column factors cannot explain of the distances."""
        near, expected = self._nearness, self._expected
        if not near.any():
            return
        for axis in (1, 0):
            sums = (table.sum(axis, keepdims=True) for table in (expected * near, expected))
            near -= _ratio(*sums)
        # A few large links are little evidence: the volume counts as 1 / Σ share² observations.
        firmness = (self._observed**2).sum() / _POWER_DOUBT**2
        slope = ((self._observed - expected) * near).sum() - firmness * (
            self.power - DISTANCE_POWER
        )
        step = float(np.clip(slope / ((expected * near**2).sum() + firmness), -0.3, 0.3))
        self.power += step
        expected *= np.exp(step * near)

    def _prior_weights(self, group: NDArray[np.intp], block: NDArray[np.intp]) -> Floats | None:
        """For each pair of groups, the volume that it takes to show an effect half in full.

        It is less the more the groups differ beyond chance, and None if they do not at all.
        """
        squares = self._observed**2
        usual_links = (
            _ratio(_sums(group, squares.sum(axis)), _sums(group, self._observed.sum(axis)))
            for axis in (1, 0)
        )
        link = np.minimum.outer(*usual_links).ravel()
        observed, expected = _sums(block, self._observed), _sums(block, self._expected)
        weight = _ratio(expected, expected + link) * (expected > 0)
        beyond_chance = _ratio((observed - expected) ** 2 - link * expected, expected**2)
        spread = (weight**2 * beyond_chance).sum() / (weight**2).sum()
        return link / spread if spread > 0 else None


def _sums(block: NDArray[np.intp], table: Floats) -> Floats:
    return np.bincount(block.ravel(), table.ravel()).astype(np.float64)


def _ratio(part: Floats | NDArray[np.int64], whole: Floats) -> Floats:
    """1 where `whole` is 0."""
    return np.divide(part, whole, out=np.ones(whole.shape), where=whole > 0)


def _centred(table: Floats, market: Market) -> Floats:
    """Without what is common to a row or a column, which the banks' own totals would undo."""
    table = table - np.einsum("ij,j", table, market.liabilities / market.total)[:, None]
    table = table - np.einsum("i,ij", market.assets / market.total, table)
    return table.clip(-_STRONGEST, _STRONGEST)
