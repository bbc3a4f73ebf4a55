"""Touch a transfer up with the pass that drew that part of it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from quiltcore.engine.run import Run
from quiltcore.imaging.arrays import Array
from quiltcore.jobs.requilt import EFFORT, Requilter
from quiltcore.jobs.transfer.outlines import detailed_part
from quiltcore.jobs.transfer.passes import Subject
from quiltcore.jobs.transfer.schedule import Pass
from quiltcore.jobs.transfer.tuning import TUNING
from quiltcore.quilt import Quilt


@dataclass(frozen=True, kw_only=True)
class TouchUp(Requilter):
    """Small patches would lose a pattern's rows where the target is flat, and large ones its details."""

    subject: Subject
    first: Pass
    last: Pass

    @classmethod
    def of(cls, subject: Subject, first: Pass, last: Pass, shade: Callable[[Array], Array] | None) -> TouchUp:
        spec = partial(subject.spec, last)
        return cls(subject.sample, last.shape, spec, shade, subject=subject, first=first, last=last)

    def requilt(self, quilt: Quilt, run: Run, mask: Array | None) -> Quilt:
        ((box, _),), canvas = quilt.pieces[0].parts, quilt.pieces[0].canvas
        opened = (
            self.opening(quilt, canvas, None if mask is None else mask[box.slices])[1] & self.subject.region
        )
        chosen = self.last
        if chosen.detail:
            fine = opened & detailed_part(self.subject.wanted, self.subject.region, *chosen.detail)
            if np.count_nonzero(fine) < TUNING.fine_touch * np.count_nonzero(opened):
                chosen = self.first._replace(
                    effort=EFFORT._replace(area=max(EFFORT.area, self.first.effort.area))
                )
        editor = replace(self, shape=chosen.shape, spec=partial(self.subject.spec, chosen))
        return Requilter.requilt(editor, quilt, run, mask)
