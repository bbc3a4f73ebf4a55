"""Let any step hand its parts to the job's threads, without being handed those."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from quiltcore.imaging.arrays import Array
from quiltcore.imaging.boxes import BAND_PIXELS, Box

Result = TypeVar("Result")
Share = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]  # `shared`, or the built-in `map`

_HELPERS: ContextVar[ThreadPoolExecutor | None] = ContextVar("helpers", default=None)


@contextmanager
def threads(count: int) -> Iterator[None]:
    """Within this, `shared` works on so many threads. The calling one is among them."""
    helpers: ThreadPoolExecutor | None = None
    if count > 1:
        helpers = ThreadPoolExecutor(count - 1, initializer=lambda: _HELPERS.set(helpers))
    token = _HELPERS.set(helpers)
    try:
        yield
    finally:
        _HELPERS.reset(token)
        if helpers:
            helpers.shutdown(cancel_futures=True)


def shared(work: Callable[[Any], Result], items: Iterable[Any]) -> list[Result]:
    """As the built-in `map`. What no idle thread takes up, the caller does, so such calls may nest."""
    helpers, items = _HELPERS.get(), list(items)
    if helpers is None or len(items) < 2:
        return [work(item) for item in items]
    offers = [helpers.submit(work, item) for item in items[1:]]
    first = work(items[0])
    own = {offer: work(item) for item, offer in zip(items[1:], offers) if offer.cancel()}
    return [first, *(own[offer] if offer in own else offer.result() for offer in offers)]


def in_bands(work: Callable[[Box], Array], result: Array, pixels: int = BAND_PIXELS) -> Array:
    """Fill the `result`, whose last two axes are rows and columns, with what `work` gives for each band."""

    def fill(band: Box) -> None:
        result[(..., *band.slices)] = work(band)

    shared(fill, Box.of(result.shape[-2:]).bands(pixels))
    return result
