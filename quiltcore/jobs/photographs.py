"""Make samples of photographs: straighten and scale them, find their lattices, and take their light out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array, size_of
from quiltcore.jobs.common import sample_masks
from quiltcore.sample.lighting import well_lit
from quiltcore.sample.source import Source, across_strip, visible_pixels
from quiltcore.sample.view import View, lattice_as_shot
from quiltcore.schema.limits import check_sample_pixels

# The options on which a corrected source depends, and its features too.
CORRECTING = (
    "straighten",
    "scale",
    "light",
    "even_light",
    "transparency",
    "tile",
    "patch",
    "overlap",
    "strip",
)
MATCHING = (*CORRECTING, "flips", "weights", "edges", "elements", "method")


def views_of(run: Run, photographs: Sequence[Array], sample_mask: Any) -> list[View]:
    """How each is to be seen, by the option `straighten`."""
    check_sample_pixels(sum(math.prod(size_of(each)) for each in photographs))

    def view(photograph: Array, mask: Array | None) -> View:
        if run.settings.straighten == "none":
            return View.plain(size_of(photograph))
        visible = visible_pixels(photograph, mask, run.settings.transparency, run.alpha)
        return View.of(photograph, visible, run.alpha, run.settings.straighten)

    masks = sample_masks(sample_mask, photographs)
    return [
        run.recall(("view", number), ["straighten", "transparency"], partial(view, *pair))
        for number, pair in enumerate(zip(photographs, masks))
    ]


def corrected(run: Run, source: Source, view: View | None = None, across: int | None = None) -> Source:
    """A source with its lattice, in the light that the options ask for. It was cut through `view`.

    `across` is the axis along which a backdrop's layers follow each other, as a strip's bands do.
    """
    if view is None or run.settings.straighten == "none":
        found = lattice_as_shot(source.picture, source.usable, run.alpha)
    else:
        found = view.lattice.seen_through(np.eye(2) / float(run.settings.scale))
    across = across_strip(run.settings) if across is None else across
    return well_lit(replace(source, lattice=found), run.settings, run.alpha, across)
