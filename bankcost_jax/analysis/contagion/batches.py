"""Cut networks × shocks into batches of a bounded size, and run each on the device."""

from collections.abc import Callable, Iterator, Sequence

import jax
import numpy as np

from bankcost_jax.analysis.contagion.base import Floats, Shock, System
from bankcost_jax.analysis.contagion.kernels import Tally, program
from bankcost_jax.analysis.contagion.packing import SLOTS, PackedNetwork, Packer
from bankcost_jax.analysis.contagion.shocks import Indexes, Shocks
from bankcost_jax.compiling import compiled
from bankcost_jax.model.network import Network
from bankcost_jax.model.padding import padded

_SHOCKS_AT_ONCE = 64
_BATCH_CELLS = 2**24  # networks × links × shocks
_MOST_CELLS = 2**22  # links × shocks of one network
_SMALL = 2**11  # links × shocks, or × networks: padding up to it costs less than compiling
_MOST_TRACED = 2**22  # networks × banks × shocks


def _vectorised() -> bool:
    return jax.default_backend() != "cpu"


class Batches:
    def __init__(
        self, packer: Packer, weights: Floats, shocks: Shocks, max_rounds: int, traced: bool
    ) -> None:
        self.packer, self.shocks, self.max_rounds = packer, shocks, max_rounds
        self.banks = packer.banks(weights)
        kind: type = type(packer.model)
        self._static = kind, packer.model.name, traced, _vectorised()
        count, widest = len(packer.networks), max(packer.size, SLOTS * packer.rows)
        room = _MOST_CELLS // widest
        if traced:
            room = min(room, _MOST_TRACED // (padded(count) * packer.size))
        least = max(1, _SMALL // padded(widest))
        self.width = min(padded(len(shocks), 1, least), _SHOCKS_AT_ONCE, max(1, room))
        most = max(1, _BATCH_CELLS // (widest * self.width))
        stacks = -(-count // most)
        self.height = min(padded(count / stacks, packer.per_doubling, least), most)

    def run(
        self, order: Indexes, report: Callable[[float], None]
    ) -> Iterator[tuple[Indexes, Tally]]:
        """A few shocks at a time, in all the networks, and with no padding."""
        networks, size = self.packer.networks, len(self.packer.equity)
        groups = [networks[top : top + self.height] for top in range(0, len(networks), self.height)]
        stacks = list(map(self._stacked, groups))
        for left in range(0, len(order), self.width):
            chosen, parts = order[left : left + self.width], []
            shock, wide = self.shocks.packed(chosen, self.packer, self.width), len(chosen)
            for group, stack in zip(groups, stacks, strict=True):
                parts.append(self._settled(group, stack, shock, wide))
                report((left + wide * len(parts) / len(groups)) / len(order))
            whole = jax.tree.map(lambda *own: np.concatenate(own)[: len(networks)], *parts)
            yield chosen, _unpadded(whole, size, wide)

    def _stacked(self, networks: Sequence[Network]) -> PackedNetwork:
        packed = list(map(self.packer.network, networks))
        packed += [jax.tree.map(np.zeros_like, packed[0])] * (self.height - len(packed))
        with jax.enable_x64(True):
            stack: PackedNetwork = jax.device_put(jax.tree.map(lambda *own: np.stack(own), *packed))
        return stack

    def _settled(
        self, networks: Sequence[Network], stack: PackedNetwork, shock: Shock, wide: int
    ) -> Tally:
        """Where rounds do not end a cascade and the model can, run it again with that end."""

        def run(exact: Floats | None, rounds: int) -> Tally:
            counted = 1.0 * (np.arange(self.width) < wide)
            arguments = stack, exact, self.banks, shock, counted, np.int32(rounds)
            with jax.enable_x64(True):
                executable = compiled(program, self._static, arguments)
                found: Tally = jax.device_get(executable(*arguments))
            return found

        rounds = min(self.max_rounds, self.packer.model.exact_after or self.max_rounds)
        found = run(None, rounds)
        slow = ~found.by_shock["converged"][: len(networks), :wide]
        if rounds == self.max_rounds or not slow.any():
            return found
        exact = np.zeros((self.height, *shock.loss.shape))
        for row in np.flatnonzero(slow.any(axis=1)).tolist():
            columns = np.flatnonzero(slow[row])
            exact[row][:, columns] = self._exactly(networks[row], shock, columns)
        return run(exact, self.max_rounds)

    def _exactly(self, network: Network, shock: Shock, columns: Indexes) -> Floats:
        from scipy.sparse import csr_array  # here, since it is slow to import and seldom needed

        packer, banks = self.packer, self.banks
        *_, lent, owed = packer.network(network)
        system = System(np, banks.equity, banks.fails_at, lent, owed, banks.given)
        links = packer.exposures(network), (network.lender, network.borrower)
        exposures = csr_array(links, shape=(packer.size, packer.size))
        alone = (Shock(shock.loss[:, [at]], shock.forced[:, [at]]) for at in columns)
        return np.hstack([packer.model.settled(system, exposures, one) for one in alone])


def _unpadded(found: Tally, banks: int, shocks: int) -> Tally:
    by_bank, shares, amounts = jax.tree.map(lambda array: array[:, :banks], found[1:4])
    return Tally(
        jax.tree.map(lambda array: array[:, :shocks], found.by_shock),
        by_bank,
        shares,
        amounts,
        jax.tree.map(lambda array: array[:, :banks, :shocks], found.trace),
    )
