"""What has been measured of a job's arrays, kept for the next job on the same ones."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

Measure = TypeVar("Measure")


class Memo:
    """Pass one as `memo` to job after job, to try seeds and settings without measuring the sample again.

    It does not look at the pixels: take a new one when any array, mask or `alpha` changes.
    """

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[Hashable, Any]] = {}

    def recall(self, name: Hashable, settings: Hashable, measure: Callable[[], Measure]) -> Measure:
        """What `measure` gives. It runs unless it was last run under this `name` with the same `settings`."""
        if name not in self._kept or self._kept[name][0] != settings:
            self._kept.pop(name, None)  # first, or two large ones would be held at once
            self._kept[name] = settings, measure()
        return self._kept[name][1]
