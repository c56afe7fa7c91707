"""What the command loads, what it keeps between runs, and Ctrl-C before the search begins."""

import pytest

from tests.commands import ROOT, ended, launch

MARKET = ROOT / "experiments" / "markets" / "coarse100_0.csv"
SHOW_MODULES = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
NO_LOWERING = """
from jax.stages import Traced
Traced.lower = None
"""
INSIDE_A_COLLECTION = """
import gc, signal, sys
def callback(*_):
    caller = sys._getframe(1)
    if "typer" in sys.modules and caller.f_code.co_name == "collect_now":
        gc.callbacks.remove(callback)
        signal.raise_signal(signal.SIGINT)
gc.callbacks.append(callback)
import bankcost_jax.cli.main as cli, time
def collect_now(**_):
    gc.collect()
    for _ in range(600):
        time.sleep(0.05)
cli.app = collect_now
"""
INSIDE_AN_IMPORT = """
import signal, sys
class Swallowing:
    def find_spec(self, name, *_):
        if name == "typer":
            try:
                signal.raise_signal(signal.SIGINT)
            except BaseException:
                pass
sys.meta_path.insert(0, Swallowing())
"""


def solve(out, before="", **env):
    return ended(launch("solve", MARKET, "--effort", 0.02, "--out", out, before=before, **env))


def test_a_second_run_loads_little_and_a_damaged_cache_is_replaced(tmp_path):
    env = {"JAX_COMPILATION_CACHE_DIR": str(tmp_path / "cache")}
    assert solve(tmp_path / "cold", **env).returncode == 0
    (entry,) = (tmp_path / "cache" / "programs").iterdir()
    entry.write_bytes(entry.read_bytes()[:-100])
    mended = solve(tmp_path / "mended", "", **env)
    assert mended.returncode == 0
    assert "rror" not in mended.stderr
    assert "arning" not in mended.stderr

    warm = solve(tmp_path / "warm", SHOW_MODULES + NO_LOWERING, **env)
    assert warm.returncode == 0, warm.stderr
    slow = {"chex", "matplotlib", "networkx", "pandas", "pyarrow", "scipy"}
    assert not slow & set(warm.stdout.split())
    edges = {(tmp_path / run / "edges.csv").read_bytes() for run in ("cold", "mended", "warm")}
    assert len(edges) == 1


@pytest.mark.parametrize("before", [INSIDE_A_COLLECTION, INSIDE_AN_IMPORT], ids=["gc", "import"])
def test_ctrl_c_is_not_lost(tmp_path, before):
    done = solve(tmp_path / "out", before)
    assert done.returncode == 130
    assert "Traceback" not in done.stderr
