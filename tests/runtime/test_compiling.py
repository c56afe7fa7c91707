import jax
import numpy as np
import pytest

from bankcost_jax import compiling
from bankcost_jax.runtime.cores import lane_function
from bankcost_jax.runtime.lanes import Program
from bankcost_jax.runtime.primitives import scramble


@pytest.mark.parametrize("jax_keeps", [True, False])
def test_programs_are_kept_only_where_jax_does_not_keep_them(tmp_path, monkeypatch, jax_keeps):
    settings = {
        "jax_compilation_cache_dir": str(tmp_path),
        "jax_enable_compilation_cache": jax_keeps,
    }
    values = jax.config.values | settings
    monkeypatch.setattr(type(jax.config), "values", values)
    words = np.arange(3, dtype=np.uint32)
    for _ in range(2):
        monkeypatch.setattr(compiling, "_loaded", {})
        executable = compiling.compiled(lane_function, (Program(scramble),), (words,))
        assert executable(words).tolist() == scramble(words).tolist()
    assert len(list(tmp_path.glob("programs/*"))) == (0 if jax_keeps else 1)
