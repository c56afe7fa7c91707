"""Make sure that Ctrl-C ends the command, wherever it falls."""

import _thread
import signal
import sys
import time
import traceback
from types import FrameType

_RETRY_SECONDS = 0.02


def never_lose_interrupts() -> None:
    """Python drops an exception that is raised in a finaliser or a garbage-collection callback,
    and JAX has such a callback. An import may turn one into another error, or swallow it. In all
    these places Ctrl-C is sent again a moment later."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    usual = sys.unraisablehook

    def unraisable(details: "sys.UnraisableHookArgs") -> None:
        if details.exc_type is KeyboardInterrupt:
            _again()
        else:
            usual(details)

    sys.unraisablehook = unraisable
    signal.signal(signal.SIGINT, _interrupt)


def _interrupt(number: int, frame: FrameType | None) -> None:
    files = (each.f_code.co_filename for each, _ in traceback.walk_stack(frame))
    if "<frozen importlib._bootstrap>" not in files:
        raise KeyboardInterrupt
    _again()


def _again() -> None:
    def later() -> None:
        time.sleep(_RETRY_SECONDS)
        _thread.interrupt_main()

    _thread.start_new_thread(later, ())  # `threading` takes locks that this thread may hold
