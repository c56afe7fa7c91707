"""The command's process. Nothing slow is imported before Ctrl-C is safe."""

import sys

from bankcost_jax.cli.interrupts import never_lose_interrupts


def run() -> None:
    never_lose_interrupts()
    try:
        from bankcost_jax.cli.main import main

        main()
    except KeyboardInterrupt:
        from bankcost_jax.cli.printing import INTERRUPTED

        sys.exit(INTERRUPTED)


if __name__ == "__main__":
    run()
