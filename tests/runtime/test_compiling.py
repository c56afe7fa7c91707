"""Compiled programs are kept between runs, and only where that is safe."""

import errno
import os
from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest
from jax.sharding import Mesh

from bankcost_jax import compiling, program_cache, source
from bankcost_jax.cli.runtime import cache_warning
from bankcost_jax.program_cache import ProgramCache
from bankcost_jax.runtime.cores import lane_function
from bankcost_jax.runtime.lanes import Program
from bankcost_jax.runtime.primitives import scramble

WORDS = np.arange(3, dtype=np.uint32)


@pytest.fixture
def settings(tmp_path, monkeypatch):
    """JAX's settings, as `compiling` sees them."""
    own = {"jax_compilation_cache_dir": str(tmp_path), "jax_enable_compilation_cache": False}
    values = jax.config.values | own
    monkeypatch.setattr(type(jax.config), "values", values)
    monkeypatch.setattr(compiling, "_loaded", {})
    return values


def as_a_new_process(function=scramble):
    compiling._loaded.clear()
    executable = compiling.compiled(lane_function, (Program(function),), (WORDS,))
    assert executable(WORDS).tolist() == scramble(WORDS).tolist()


def entries(folder):
    return sorted(folder.glob("programs/*"))


@pytest.mark.parametrize("jax_keeps", [True, False])
def test_programs_are_kept_only_where_jax_does_not_keep_them(tmp_path, settings, jax_keeps):
    settings["jax_enable_compilation_cache"] = jax_keeps
    as_a_new_process()
    as_a_new_process()
    assert len(entries(tmp_path)) == (0 if jax_keeps else 1)


@pytest.mark.parametrize("function", [lambda word: scramble(word), partial(scramble)])
def test_code_that_its_name_does_not_identify_is_not_kept(tmp_path, settings, function):
    as_a_new_process(function)
    assert entries(tmp_path) == []


def test_a_mesh_is_data_although_it_can_be_called():
    assert "lanes" in compiling._described(Mesh(np.array(jax.devices()[:1]), ("lanes",)))


def test_other_compile_options_get_another_entry(tmp_path, settings):
    as_a_new_process()
    settings["jax_log_compiles"] = True
    as_a_new_process()
    assert len(entries(tmp_path)) == 1
    settings["jax_optimization_level"] = "O0"
    as_a_new_process()
    assert len(entries(tmp_path)) == 2


def test_source_that_changed_since_the_import_neither_reads_nor_writes(
    tmp_path, settings, monkeypatch
):
    as_a_new_process()
    (entry,) = entries(tmp_path)
    entry.unlink()
    assert str(Path(compiling.__file__)) in source.AT_IMPORT
    monkeypatch.setitem(source.AT_IMPORT, compiling.__file__, (0, 0))
    monkeypatch.setattr(ProgramCache, "read", None)
    as_a_new_process()
    assert entries(tmp_path) == []


@pytest.mark.parametrize("opened", ["", "programs", "entry"])
def test_nothing_is_unpickled_from_where_others_may_write(tmp_path, settings, opened):
    store = ProgramCache(tmp_path)
    store.write("key", b"code")
    assert (store.read("key"), cache_warning()) == (b"code", None)
    (entries(tmp_path)[0] if opened == "entry" else tmp_path / opened).chmod(0o777)
    assert store.read("key") is None
    if opened != "entry":
        assert f"may write to {tmp_path / opened}" in cache_warning()
        store.write("other", b"code")
        assert len(entries(tmp_path)) == 1


def test_another_users_folder_is_not_read(tmp_path, monkeypatch):
    store = ProgramCache(tmp_path)
    store.write("key", b"code")
    monkeypatch.setattr(os, "geteuid", lambda: tmp_path.stat().st_uid + 1)
    assert store.read("key") is None


def test_only_our_own_old_files_are_deleted(tmp_path, monkeypatch):
    monkeypatch.setattr(program_cache, "_MOST_ENTRIES", 2)
    store = ProgramCache(tmp_path)
    store.write("first", b"1")
    others = [store.folder / name for name in ("notes.txt", "a" * 64, "tmpabc")]
    for path in [*others, store.folder / "bankcost-killed.draft"]:
        path.touch()
    for path in entries(tmp_path):
        os.utime(path, (0, 0))
    store.write("second", b"2")
    store.write("third", b"3")
    assert [store.read(key) for key in ("first", "second", "third")] == [None, b"2", b"3"]
    assert all(path.exists() for path in others)
    assert len(entries(tmp_path)) == len(others) + 2


@pytest.mark.parametrize("failing", [(os, "fdopen"), (Path, "replace")])
def test_a_write_that_fails_leaves_nothing_behind(tmp_path, monkeypatch, failing):
    def full(*_):
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(*failing, full)
    ProgramCache(tmp_path).write("key", b"code")
    assert entries(tmp_path) == []
