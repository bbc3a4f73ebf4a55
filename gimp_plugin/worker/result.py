"""A finished job, and how to render any map of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from gimp_plugin.link.protocol import Header
from gimp_plugin.worker.arrays import Box, Draw, crop, faded, has_alpha, with_alpha, without_alpha
from gimp_plugin.worker.kept import KeptBands
from quiltcore import Quilt
from quiltcore.imaging import boxes

if TYPE_CHECKING:
    from gimp_plugin.worker.tile_set import TileMap

Sources = list[np.ndarray]


@dataclass
class Result:
    quilt: Quilt
    original: Callable[[np.ndarray], np.ndarray]  # from a map, what to compare its result with
    coverage: np.ndarray | None = None  # the new layer's opacity, where it replaces only part of the picture
    arrange: Callable[[Sources], Sources] = list  # lays a map, and a fill's sample, out for the quilt
    area: Callable[[], np.ndarray] | None = None  # where in its picture a fill may copy from
    rendered: Sequence[np.ndarray] = ()  # the sources of the quilt's own image, where that is there already
    tile_map: TileMap | None = None  # what the preview shows in place of a tile set's sheet
    covered: Box | None = None  # the coverage's bounds, once they are known. Most strokes leave them
    widens: bool = False  # whether a Redo adds to the coverage, as in a fill
    widening: np.ndarray | None = None  # what has been added so
    changes: Sequence[Box] = ()  # for each stroke, the part of the preview that it has changed
    traced: dict[str, list[Header]] = field(default_factory=dict)  # see `link.touch_ups`
    kept: KeptBands = field(default_factory=KeptBands)  # shared with the results of its strokes

    @property
    def box(self) -> Box:
        """The part of the quilt that becomes the new layer."""
        if self.coverage is None:
            return 0, 0, self.quilt.shape[0], self.quilt.shape[1]
        self.covered = self.covered or boxes.Box.around(self.coverage > 0)
        return self.covered

    @property
    def shown_shape(self) -> tuple[int, int]:
        return (self.tile_map or self.quilt).shape

    def widened(self, mask: np.ndarray) -> Result:
        if not self.widens or self.coverage is None or (self.coverage[mask] == 1).all():
            return self
        coverage = self.coverage.copy()
        coverage[mask] = 1
        widening = mask if self.widening is None else mask | self.widening
        return replace(self, coverage=coverage, covered=None, widening=widening)

    def renderer(self, sources: Sources, fade: bool = True, alpha_is_data: bool = False, **how: Any) -> Draw:
        """With `fade`, the coverage becomes alpha. `how` is for `Quilt.renderer`."""
        render: Draw
        if alpha_is_data and any(map(has_alpha, sources)):
            render = self._with_alpha_apart(sources, how)
        elif self._is_rendered(sources, **how):
            render = partial(crop, self.quilt.image)
        else:
            render = self.kept.renderer(
                [self.quilt, *sources], how, lambda: self.quilt.renderer(self.arrange(sources), **how)
            )
        if (coverage := self.coverage) is None or not fade:
            return render
        return lambda box: faded(render(box), crop(coverage, box))

    def seams(self, box: Box) -> np.ndarray:
        seams = self.quilt.seams_in(box)
        return seams if self.coverage is None else seams & (crop(self.coverage, box) > 0)

    def _is_rendered(
        self, sources: Sources, relight: bool = False, retouch: bool = True, **more: Any
    ) -> bool:
        """Whether the quilt's own image is what is asked for. Levelling every stroke again takes long."""
        own = list(map(id, sources)) == list(map(id, self.rendered))
        return own and relight and retouch and not any(more.values())

    def _with_alpha_apart(self, sources: Sources, how: dict[str, Any]) -> Draw:
        """As a map of its own, an alpha neither weighs colours nor is relit."""
        colors = self.renderer([without_alpha(each) for each in sources], fade=False, **how)
        alphas = [with_alpha(each)[..., -1:] for each in sources]
        how = how | {"relight": False, "normal_map": None}
        data = self.renderer(alphas, fade=False, **how)
        return lambda box: np.concatenate([colors(box), data(box)], axis=2)
