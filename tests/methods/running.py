"""Run a method on a market, without files."""

from bankcost_jax.methods.registry import method_named
from bankcost_jax.methods.settings import Settings
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.context import Context
from bankcost_jax.runtime.watcher import Watcher


def reconstruct(method, market, context=None, **options):
    """The draws of a method that knows nothing of cells."""
    Job.of([], method, **{"samples": 1} | options).check(market)
    return method_named(method).draw(market, Settings(**options), context or Context())


def results_of(markets, cells, watcher=None, executor=None, **options):
    """For each market that was begun, a result for each cell."""
    solving = Job.of(cells, **options).solve(
        dict(enumerate(markets)), watcher or Watcher(), executor
    )
    return [results for _, results in sorted(solving, key=lambda pair: pair[0])]


class Recorder(Watcher):
    """Interrupts at a share of the work, and keeps the one checkpoint."""

    def __init__(self, stop_at=2, snapshot=None):
        self.stop_at, self.snapshot, self.shares, self.costs = stop_at, snapshot, [], []

    def progress(self, share, cost):
        self.shares.append(share)
        self.costs.append(cost)
        self.interrupted = share >= self.stop_at

    def save(self, key, snapshot):
        self.snapshot = snapshot()

    def load(self, key):
        return self.snapshot
