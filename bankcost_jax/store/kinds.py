"""The three kinds of folder. A new setting gets a default here, and a new format a migration."""

from bankcost_jax.store import version_1
from bankcost_jax.store.folder import Kind

_AGAIN = "Restore it from a copy, or remove the folder and repeat the command that made it."

RUN = Kind(
    noun="run",
    info="run.json",
    needed=("command", "state", "input", "periods"),
    remedy=_AGAIN,
    defaults={"bound": "quick", "limit": None, "persistence": 0.0},
    migrations={1: version_1.migrate_run},
    check_unsealed=version_1.check_run,
)

COMPARISON = Kind(
    noun="comparison",
    info="compare.json",
    needed=("state", "input", "periods"),
    remedy=_AGAIN,
    defaults=dict.fromkeys(("previous_lag", "known_above", "persistence")),
    check_unsealed=version_1.check_comparison,
)

STRESS = Kind(
    noun="stress",
    info="stress.json",
    needed=("scenario", "keys", "run"),
    remedy="Repeat the bankcost stress command that made it, or remove its folder.",
    defaults={"bank": [], **dict.fromkeys(("scenarios", "banks", "holdings", "period"))},
    migrations={1: version_1.migrate_stress},
    check_unsealed=version_1.check_stress,
)
