"""What a stress test assumes, checked once."""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from bankcost_jax.analysis.contagion import registry
from bankcost_jax.analysis.contagion.base import HOLDINGS, MAX_ROUNDS, WEIGHTS, Parameter
from bankcost_jax.model.errors import InputError, check_choice, check_number, check_whole
from bankcost_jax.results.stress_words import flag, parameters_of
from bankcost_jax.store.folder import Info

Value = float | tuple[float, ...]

_LONGEST_NAME = 150  # file systems allow 255 bytes


@dataclass(frozen=True)
class StressSettings:
    """All but the files. Make them with `of`, which checks them."""

    bank: tuple[str, ...] = ()
    """The banks that fail together."""
    loss: float | None = None
    """The share of equity that all banks lose at once."""
    weights: str = "equity"
    models: tuple[str, ...] = ()
    max_rounds: int = MAX_ROUNDS
    parameters: Mapping[str, Value] = field(default_factory=dict)
    """Those of the models' parameters that are set or have a default."""

    @classmethod
    def of(
        cls,
        parameters: Mapping[str, object],
        *,
        bank: Iterable[str] = (),
        loss: float | None = None,
        weights: str = "equity",
        models: str | Iterable[str] | None = None,
        max_rounds: int = MAX_ROUNDS,
    ) -> "StressSettings":
        """`models` of None is all. A parameter of None is not set."""
        check_choice("weights", weights, WEIGHTS)
        if loss is not None and check_number("loss", loss, 0, 1) in (0, 1):
            raise InputError(
                f"loss must lie between 0 and 1, such as 0.1 for 10% of equity, not {loss!r}."
            )
        declared = registry.parameters()
        for name in parameters:
            if name not in declared:
                raise TypeError(f"stress() got an unexpected keyword argument {name!r}")
        values = {
            name: one.default if parameters.get(name) is None else _checked(one, parameters[name])
            for name, one in declared.items()
        }
        return cls(
            bank=tuple(sorted(set(bank))),
            loss=None if loss is None else float(loss),
            weights=weights,
            models=_models(models),
            max_rounds=check_whole("max_rounds", max_rounds, 1, 10**9),
            parameters={name: value for name, value in values.items() if value is not None},
        )

    @classmethod
    def of_record(cls, record: Info) -> "StressSettings":
        general = ("bank", "loss", "weights", "models", "max_rounds")
        return cls.of(parameters_of(record), **{name: record[name] for name in general})

    def record(self) -> dict[str, object]:
        """For `stress.json`."""
        general = {name: value for name, value in vars(self).items() if name != "parameters"}
        return general | dict.fromkeys(registry.parameters()) | dict(self.parameters)

    def check_needs(self, figures: Collection[str]) -> None:
        """Refuse a parameter or a model that lacks what it needs. `figures` are those given."""
        declared, given = registry.parameters(), {*self.parameters, *figures}
        needs = [(_asked(name), need) for name in self.parameters for need in declared[name].needs]
        for model in (registry.MODELS[name] for name in self.models):
            needs += [(model.name, one.name) for one in model.figures if one.required]
        if HOLDINGS.name in figures and HOLDINGS.only_with:
            needs.append((_asked(HOLDINGS.name), HOLDINGS.only_with))
        for who, need in needs:
            if need not in given:
                raise InputError(f"{who} needs {_asked(need)}.")

    def name(self, files: Mapping[str, tuple[str, str]], periods: Sequence[str] | None) -> str:
        """Spells out every assumption that is not the default, so no two tests share it.

        `files` has the name and the digest of each file, by option.
        """
        declared, labels = registry.parameters(), {}
        for option, (name, digest) in files.items():
            words = _words(name.rpartition(".")[0].removesuffix(option).removeprefix(option))
            labels[option] = "-".join([option, *words, digest[:8]])
        parts = [f"bank-{_spelt(self.bank)}"] if self.bank else []
        parts += [f"common-{self.loss!r}"] * (self.loss is not None)
        parts += [labels.pop("scenarios")] if "scenarios" in labels else []
        parts = (parts or ["each-bank"]) + list(labels.values())
        for name, value in self.parameters.items():
            numbers = "+".join(map(repr, value)) if isinstance(value, tuple) else repr(value)
            parts += [f"{name.replace('_', '-')}-{numbers}"] * (value != declared[name].default)
        parts += [f"{self.weights}-weights"] * (self.weights != StressSettings.weights)
        parts += self.models if self.models != tuple(registry.MODELS) else ()
        parts += [f"rounds-{self.max_rounds}"] * (self.max_rounds != MAX_ROUNDS)
        parts += [f"period-{_spelt(periods)}"] if periods else []
        whole = "_".join(parts)
        return whole if len(whole) <= _LONGEST_NAME else f"{whole[:_LONGEST_NAME]}_{_digest(parts)}"


def _models(given: str | Iterable[str] | None) -> tuple[str, ...]:
    known = list(registry.MODELS)
    if given is None:
        return tuple(known)
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else [*given]
    for name in names:
        check_choice("models", name, known)
    if not names:
        raise InputError("The list of models is empty.")
    return tuple(name for name in known if name in names)


def _checked(parameter: Parameter, given: object) -> Value:
    """From a number, from several, or from the command's text with commas between them."""
    name, count = parameter.name, parameter.count
    try:
        if isinstance(given, str) and count > 1:
            given = [float(text) for text in given.split(",")]
    except ValueError:
        raise InputError(f"{name} must be {parameter.metavar}, not {given!r}.") from None
    values = list(given) if count > 1 and isinstance(given, Iterable) else [given]
    if not 0 < len(values) <= count:
        raise InputError(f"{name} must be {parameter.metavar}, not {given!r}.")
    numbers = [check_number(name, value, 0, parameter.high) for value in values]
    if parameter.below_high and parameter.high in numbers:
        raise InputError(f"{name} must be below {parameter.high:g}.")
    return numbers[0] if count == 1 else (*numbers, *[parameter.high] * (count - len(numbers)))


def _asked(name: str) -> str:
    """How the user gives a parameter or a figure."""
    if name in registry.parameters() or name == HOLDINGS.name:
        return flag(name)
    return f"a column {name} in --banks"


def _spelt(names: Sequence[str]) -> str:
    """Part of a folder's name, which differs for other names even where case does not count."""
    joined = "+".join(names)
    if len(joined) <= 40 and all(re.fullmatch("[A-Z0-9]+", name) for name in names):
        return joined
    return "-".join([*_words(joined), _digest(names)])


def _words(text: str) -> list[str]:
    return re.findall("[A-Za-z0-9]+", text[:40])


def _digest(texts: Sequence[str]) -> str:
    return hashlib.sha256(ascii(tuple(texts)).encode()).hexdigest()[:8]
