import os

import pytest

from bankcost_jax.methods.registry import METHODS
from tests.runner.panels import Scrambler


@pytest.fixture
def scrambler(monkeypatch):
    monkeypatch.setitem(METHODS, Scrambler.name, Scrambler())
    monkeypatch.setattr(os, "fsync", lambda _: None)  # it is most of the time of a tiny run
    return METHODS[Scrambler.name]
