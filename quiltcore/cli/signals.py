"""The signals that stop the command, and the steps that they must wait for. Loads without NumPy."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_STOPS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")]


@contextmanager
def stoppable() -> Iterator[None]:
    """Any signal to stop raises `KeyboardInterrupt`. Only the first does, so that none cuts tidying short."""
    is_stopping = False

    def stop(*_details: object) -> None:
        nonlocal is_stopping
        if not is_stopping:
            is_stopping = True
            raise KeyboardInterrupt

    with _stops_handled_by(stop):
        try:
            yield
        except Exception as error:
            if is_stopping:  # within an import, the interrupt can come out as another error
                raise KeyboardInterrupt from error
            raise


@contextmanager
def uninterrupted() -> Iterator[None]:
    """A signal to stop waits until this is done."""
    waiting: list[int] = []
    try:
        with _stops_handled_by(lambda number, _frame: waiting.append(number)):
            yield
    finally:
        for number in waiting:
            signal.raise_signal(number)


@contextmanager
def _stops_handled_by(handler: Callable[..., None]) -> Iterator[None]:
    """But for those that are ignored, as under `nohup`."""
    earlier = {
        each: signal.signal(each, handler) for each in _STOPS if signal.getsignal(each) != signal.SIG_IGN
    }
    try:
        yield
    finally:
        for each, its_handler in earlier.items():
            signal.signal(each, its_handler)
