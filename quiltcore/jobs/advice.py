"""Tell which automatic corrections a picture would gain from."""

from __future__ import annotations

import math

from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array
from quiltcore.sample.lighting import needed_flat_field
from quiltcore.sample.source import whole_source
from quiltcore.sample.view import View
from quiltcore.schema.options import Settings, options_for

NOTICEABLE_TILT = 5  # degrees


def would_help(job: str, picture: Array, alpha: bool | None = None) -> list[str]:
    """Which of the options `light` and `straighten`, as "auto", would clearly change this job's sample."""
    try:
        source = whole_source(0, picture, None, Settings(), alpha)
    except QuiltError:
        return []
    flat_field = needed_flat_field(source, alpha)
    names = ["light"] if flat_field and flat_field.amount == 1 else []
    if "straighten" in options_for(job):
        tilt = View.of(source.picture, source.visible, alpha, "auto").tilt
        names += ["straighten"] if math.hypot(*tilt) > NOTICEABLE_TILT else []
    return names
