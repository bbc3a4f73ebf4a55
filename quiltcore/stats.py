"""What a job tells of its work."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from quiltcore.engine.quilter import Laid
from quiltcore.schema.options import Corners, Pair
from quiltcore.schema.shape import Shape


@dataclass(frozen=True)
class Stats:
    """How a quilt was made.

    `patch` and `overlap` are (rows, columns): of a transfer's first pass, and of a fill's largest hole.
    The rest counts the patches that show, so a transfer's last whole pass and its outlines.
    An error is the mean squared difference in a patch's overlap: 0 is a perfect match, and two unrelated
    patches give about 1. `repeats` is the number of patches taken from nearly the same place as an
    earlier one.
    `tilt` is what `straighten` used, as (down, across, turn) in degrees. `scale` and `shade` are the amounts
    that were used, too. `corners` stand for the same view as `tilt`, as `straighten` takes them.
    `evened` tells whether uneven light was taken out, and `wraps_already` that a picture needed no new joint.
    `plane` and `plane_tilt` are the corners and the angles of the surface that a transfer covered.
    """

    patch: Pair
    overlap: Pair
    patches: int
    mean_error: float
    worst_error: float
    repeats: int
    tilt: tuple[float, float, float] = (0.0, 0.0, 0.0)
    scale: float = 1.0
    shade: float = 0.0
    corners: Corners = ()
    evened: bool = False
    wraps_already: bool = False
    plane: Corners = ()
    plane_tilt: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @property
    def corrections(self) -> tuple[str, ...]:
        """What was done beyond copying pixels, in words for a user."""
        done = {
            "straightened": any(self.tilt),
            f"scaled to {100 * self.scale:.3g}%": self.scale != 1,
            "evened the light": self.evened,
            "wraps already, so its edges are kept": self.wraps_already,
        }
        return tuple(phrase for phrase, applies in done.items() if applies)

    @classmethod
    def of(cls, shape: Shape, laid: Sequence[Laid], **used: Any) -> Stats:
        errors = np.concatenate([each.errors for each in laid])
        measured = errors[~np.isnan(errors)]
        cell = np.maximum(np.array(shape.patch) // 8, 1)
        places = sum(len(set(map(tuple, (each.positions // cell).tolist()))) for each in laid)
        mean, worst = (float(measured.mean()), float(measured.max())) if len(measured) else (0.0, 0.0)
        return cls(shape.patch, shape.overlap, len(errors), mean, worst, len(errors) - places, **used)
