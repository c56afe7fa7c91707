import signal

import pytest

import bankcost_jax as bc
from bankcost_jax.comparing import run
from bankcost_jax.methods.rivals import base
from bankcost_jax.runtime.progress import ProgressWatcher
from tests.commands import contents

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

OPTIONS = {"methods": ["max-entropy", "hk2", "hk3"], "samples": 4}


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def crash():
    raise MemoryError


def stopping(patch, owner, name, at, how):
    """Returns the list of calls, which grows."""
    calls, real = [], getattr(owner, name)

    def hooked(*arguments):
        calls.append(arguments)
        if len(calls) == at:
            how()
        return real(*arguments)

    patch.setattr(owner, name, hooked)
    return calls


def test_after_ctrl_c_only_the_rest_is_scored_to_the_same_bytes(panel, tmp_path, monkeypatch):
    bc.compare(panel, out=tmp_path / "whole", **OPTIONS)
    calls = stopping(monkeypatch, run, "scored_records", 6, ctrl_c)
    cut = bc.compare(panel, out=tmp_path / "cut", **OPTIONS)
    assert not cut.complete
    assert cut.ranking["periods"].tolist() == [4, 2, 0]
    assert cut.ranking["rank"].notna().tolist() == [True, False, False]
    assert bc.compare(panel, out=tmp_path / "cut", **OPTIONS).ok
    assert len(calls) == 12
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")
    assert not (tmp_path / "cut" / ".work").exists()


def test_a_crash_keeps_the_parts_from_other_commands(panel, tmp_path, monkeypatch):
    bc.compare(panel, out=tmp_path / "whole", **OPTIONS)
    calls = stopping(monkeypatch, run, "scored_records", 6, crash)
    with pytest.raises(MemoryError):
        bc.compare(panel, out=tmp_path / "cut", **OPTIONS)
    with pytest.raises(bc.InputError, match="resumes it"):
        bc.load_comparison(tmp_path / "cut")
    for other, name in (({"seed": 1}, "seed"), ({"period": "2024Q2"}, "periods")):
        with pytest.raises(bc.InputError, match=f"differs in its {name}"):
            bc.compare(panel, out=tmp_path / "cut", **OPTIONS, **other)
    (tmp_path / "cut" / ".work" / "000001.scores.csv").write_text("damaged\n")
    bc.compare(panel, out=tmp_path / "cut", **OPTIONS)
    assert len(calls) == 12 + 2
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")


def test_a_method_goes_on_from_its_checkpoint(panel, tmp_path, monkeypatch):
    options = {"methods": "hk3", "samples": 4, "period": "2024Q2"}
    monkeypatch.setattr(base, "chunks", lambda count, _: [slice(n, n + 1) for n in range(count)])
    bc.compare(panel, out=tmp_path / "whole", **options)
    stopping(monkeypatch, ProgressWatcher, "progress", 2, ctrl_c)
    cut = bc.compare(panel, out=tmp_path / "cut", **options)
    assert (cut.ensemble_scores["status"].tolist(), cut.winner) == (["interrupted"], None)
    restored = stopping(monkeypatch, base, "_restored", None, None)
    bc.compare(panel, out=tmp_path / "cut", **options)
    assert len(restored) == 1
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")


def test_chains_that_ctrl_c_stopped_are_not_taken_for_finished(panel, tmp_path, monkeypatch):
    options = {"methods": "posterior", "samples": 8, "effort": 0.05, "period": "2024Q2"}
    bc.compare(panel, out=tmp_path / "whole", **options)
    stopping(monkeypatch, ProgressWatcher, "progress", 1, ctrl_c)
    cut = bc.compare(panel, out=tmp_path / "cut", **options)
    assert (cut.complete, cut.winner) == (False, None)
    assert bc.compare(panel, out=tmp_path / "cut", **options).ok
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")
