"""A sheet of one ground on transparency, to lay over any other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from quiltcore.imaging.arrays import Array, with_alpha
from quiltcore.jobs.tiles.sheet import SheetEditor, cell_of
from quiltcore.quilt import Quilt
from quiltcore.render.renderer import part_of


class Overlay(Quilt):
    """The ground goes on beneath the clear pixels, so that filtering draws no fringe."""

    editor: SheetEditor

    def renderer(self, other: Any, *, cut_out: bool | None = None, **how: Any) -> Any:
        """With `cut_out`, a map gains the outline as alpha. Unless told, only one with `relight` does."""
        draw = super().renderer(other, **how)
        if not (how.get("relight") if cut_out is None else cut_out):
            return draw
        editor, source = self.editor, self.pieces[0].canvas.source
        assert editor.border
        cell = cell_of(editor.grounds[0].sample, editor.ties.tile)
        clear = editor.border.grounds_shown([source, np.zeros_like(source)], cell) > 0

        def cut(box: Sequence[int] | None = None) -> Array:
            pixels = with_alpha(draw(box))
            pixels[clear[part_of(self.shape, box).slices], -1] = 0
            return pixels

        return cut
