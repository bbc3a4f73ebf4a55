"""How a step of the engine hands its parts to threads, without knowing of them."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

Share = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]  # as the built-in `map`
