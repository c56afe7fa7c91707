"""A stress test's settings in words."""

from collections.abc import Collection, Mapping, Sequence

from bankcost_jax.analysis.contagion import registry
from bankcost_jax.analysis.contagion.base import HOLDINGS, LGD, MINIMUM, ContagionModel
from bankcost_jax.model.errors import some_of
from bankcost_jax.store.folder import Info

FILES = ("scenarios", "banks", "holdings")
_GENERAL = ("bank", "loss", "weights", "models", "max_rounds", "period", *FILES)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def parameters_of(settings: Info) -> dict[str, float | Sequence[float]]:
    """The models' parameters that are set to something other than their defaults."""
    defaults = {name: one.default for name, one in registry.parameters().items()}
    own = {name: value for name, value in settings.items() if name not in _GENERAL}
    return {name: value for name, value in own.items() if value not in (None, defaults.get(name))}


def value_text(value: float | Sequence[float]) -> str:
    return ",".join(f"{one:g}" for one in (value if isinstance(value, Sequence) else [value]))


def description(settings: Info, figures: Collection[str]) -> str:
    """`figures` are the columns that `--banks` gave."""
    names, shocks = settings["bank"], []
    if names:
        shocks.append(f"{some_of(names, 8)} {'fail together' if names[1:] else 'fails'}")
    if settings["loss"] is not None:
        who = "every other" if names else "Every"
        shocks.append(f"{who} bank loses {100 * settings['loss']:g}% of its equity")
    if settings["scenarios"]:
        shocks.append(f"{'banks' if shocks else 'Banks'} lose as in {settings['scenarios']}")
    lgd = f"a loss given default of {100 * settings['lgd']:g}%"
    if LGD.name in figures:
        lgd = f"each bank's own loss given default (else {100 * settings['lgd']:g}%)"
    shock = " and ".join(shocks) or "Each bank fails in turn"
    more = f" Also: {'; '.join(more)}." if (more := _more(settings)) else ""
    return f"{shock}, with {lgd} and {settings['weights']} weights.{more}"


def unusual(settings: Info) -> list[str]:
    """Short phrases for the assumptions that are not the defaults."""
    phrases = [f"loss given default {100 * settings['lgd']:g}%"] * (settings["lgd"] != 1)
    phrases += [f"{settings['weights']} weights"] * (settings["weights"] != "equity")
    return phrases + _more(settings)


def _more(settings: Info) -> list[str]:
    phrases = [f"balance sheets from {settings['banks']}"] * bool(settings["banks"])
    phrases += [f"holdings from {settings['holdings']}"] * bool(settings["holdings"])
    for name, value in parameters_of(settings).items():
        phrases += [f"{name.replace('_', ' ')} {value_text(value)}"] * (name != LGD.name)
    return phrases


def about_model(model: ContagionModel, settings: Info, figures: Collection[str]) -> dict[str, str]:
    """The summary's `unused` and `remark`. `figures` are those that the period was given."""
    parameters: Mapping[str, object] = parameters_of(settings)
    given = [*parameters, *figures]
    used = model.uses(given)
    unused = [flag(name) for name in parameters if name not in used]
    for name in figures:
        if name not in used:
            text = flag(name) if name == HOLDINGS.name else name
            unused.append(text + " (except to count failures)" * (name == MINIMUM.name))
    return {"unused": ", ".join(unused), "remark": model.remark(given)}
