"""Keep what the preview has rendered, so that OK need not level a large result again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from gimp_plugin.worker.arrays import Draw

_MOST_BYTES = 1 << 28


class KeptBands:
    """The boxes of one rendering. Asking for another forgets them."""

    def __init__(self) -> None:
        self._origins: Sequence[object] = ()  # held, so that nothing else can get their ids
        self._how: dict[str, Any] = {}
        self._bands: dict[tuple[int, ...], np.ndarray] = {}

    def renderer(self, origins: Sequence[object], how: dict[str, Any], make: Callable[[], Draw]) -> Draw:
        """As `make()`, which must depend only on the `origins` and on `how`."""
        if how != self._how or list(map(id, origins)) != list(map(id, self._origins)):
            self._origins, self._how, self._bands = origins, how, {}
        bands, make = self._bands, cache(make)

        def draw(box: Sequence[int]) -> np.ndarray:
            if tuple(box) in bands:
                return bands[tuple(box)].copy()
            band = make()(box)
            if band.nbytes + sum(each.nbytes for each in bands.values()) <= _MOST_BYTES:
                bands[tuple(box)] = band.copy()
            return band

        return draw
