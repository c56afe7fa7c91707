"""The outcomes of a period whose cells are shared among hosts, kept until they are pooled."""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import INTERRUPTED, Found, Outcome
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.store.arrival import await_file
from bankcost_jax.store.atomic import replacing
from bankcost_jax.store.folder import Info, seal
from bankcost_jax.store.parts import Parts, read_arrays

_LINK = ("lender", "borrower", "amount")


class Share(NamedTuple):
    """Every `of`th cell of the period `key`, from cell `number` on. One of 1 is the whole."""

    key: int
    number: int = 0
    of: int = 1

    @property
    def name(self) -> str:
        return f"{self.number}-of-{self.of}" if self.of > 1 else ""


class Shares:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    def _path(self, share: Share) -> Path:
        return self._parts.path(share.key, f"{share.name}.share")

    def begun(self, keys: Iterable[int]) -> dict[int, int]:
        """Into how many shares an earlier command cut each period, if it has written any."""
        names = sorted(path.name for path in self._parts.work.glob("*.share"))
        matches = (re.fullmatch(r"(\w+)\.\d+-of-(\d+)\.share", name) for name in names)
        counts = {match[1]: int(match[2]) for match in matches if match}
        return {key: counts[name] for key in keys if (name := self._parts.name(key)) in counts}

    def write(self, share: Share, outcome: Outcome) -> Info:
        """Returns the file's seal."""
        networks = [network for found in outcome.found for network in found.networks]
        about = {
            "status": outcome.status,
            "notes": list(map(asdict, outcome.notes)),
            "banks": networks[0].size,
            "found": [
                vars(found) | {"cell": asdict(found.cell), "networks": len(found.networks)}
                for found in outcome.found
            ],
        }
        arrays = {name: np.concatenate([getattr(one, name) for one in networks]) for name in _LINK}
        arrays["ends"] = np.cumsum([network.links for network in networks])
        self._parts.make()
        with replacing(self._path(share), binary=True) as file:
            np.savez(file, allow_pickle=False, about=np.array(json.dumps(about)), **arrays)
        if outcome.status != INTERRUPTED:
            self._parts.checkpoint(share.key, share.name).unlink(missing_ok=True)
        return seal(self._path(share))

    def finished(self, share: Share) -> Info | None:
        """Its seal, unless it is missing, damaged, or only the best so far."""
        outcome = self._read(share)
        return seal(self._path(share)) if outcome and outcome.status != INTERRUPTED else None

    def fetch(self, share: Share, due: Info) -> Outcome:
        """One that any host has written, by its seal."""
        await_file(self._path(share), due)
        outcome = self._read(share)
        assert outcome is not None
        return outcome

    def _read(self, share: Share) -> Outcome | None:
        if (arrays := read_arrays(self._path(share))) is None:
            return None
        about = json.loads(str(arrays["about"]))
        fields = (np.split(arrays[name], arrays["ends"][:-1].tolist()) for name in _LINK)
        networks = (Network(about["banks"], *links) for links in zip(*fields, strict=True))
        found = []
        for own in about["found"]:
            own |= {"cell": Cell(**own["cell"]), "networks": [*islice(networks, own["networks"])]}
            found.append(Found(**own))
        notes = (Adjustment(**note | {"banks": tuple(note["banks"])}) for note in about["notes"])
        return Outcome(found, tuple(notes), about["status"])
