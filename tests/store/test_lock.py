import errno
import threading

import pytest

import bankcost_jax as bc
from bankcost_jax.store import lock
from bankcost_jax.store.lock import locked


def test_a_second_writer_is_refused_until_the_first_is_done(tmp_path):
    with locked(tmp_path), pytest.raises(bc.InputError, match="Wait for it"), locked(tmp_path):
        pass
    with locked(tmp_path):
        pass


def test_without_real_locks_the_message_names_the_file_to_remove(tmp_path, monkeypatch):
    class Unsupported(lock.FileLock):
        def _acquire(self):
            raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(lock, "FileLock", Unsupported)
    refusal = pytest.raises(bc.InputError, match=r"Once no bankcost .* remove .*\.writing")
    with locked(tmp_path), refusal, locked(tmp_path):
        pass
    assert not (tmp_path / ".writing").exists()


def test_stress_tests_of_one_run_at_once_all_succeed(tmp_path):
    bc.solve_panel(bc.generate(5, equity=0.5), out=tmp_path, method="max-entropy")
    found = []

    def stress():
        found.append(bc.stress(tmp_path, models="debtrank", save=True))

    threads = [threading.Thread(target=stress) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    (saved,) = bc.load_stress(tmp_path)
    assert len(found) == 4
    assert saved.banks["bank"].tolist() == found[0].banks["bank"].tolist()
