"""Every method by its name. The command line, the option checks and `compare` all read this."""

from bankcost_jax.methods.base import Method
from bankcost_jax.methods.decreasing_cost.method import DecreasingCost
from bankcost_jax.methods.posterior.method import Posterior
from bankcost_jax.methods.rivals.anand import Anand
from bankcost_jax.methods.rivals.entropy import MaxEntropy
from bankcost_jax.methods.rivals.fitness import Fitness
from bankcost_jax.methods.rivals.halaj_kok import Hk1, Hk2, Hk3
from bankcost_jax.methods.rivals.nwcr import RandomNwcr
from bankcost_jax.model.errors import check_choice

DEFAULT_METHOD = DecreasingCost.name

METHODS: dict[str, Method] = {}


def register(method: Method) -> None:
    if METHODS.setdefault(method.name, method) is not method:
        raise ValueError(f"There is a method named {method.name} already.")


def method_named(name: object, option: str = "method") -> Method:
    check_choice(option, name, tuple(METHODS))
    return METHODS[str(name)]


register(DecreasingCost())
register(Posterior())
register(MaxEntropy())
register(RandomNwcr())
register(Hk1())
register(Hk2())
register(Hk3())
register(Anand())
register(Fitness())
