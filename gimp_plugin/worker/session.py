"""What the worker holds, and the requests that act on it."""

from __future__ import annotations

import math
import time
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from gimp_plugin.link.protocol import Header, bands
from gimp_plugin.worker import screen
from gimp_plugin.worker.arrays import Draw, crop, for_screen
from gimp_plugin.worker.inputs import Inputs
from gimp_plugin.worker.kept import KeptBands
from gimp_plugin.worker.new_layer import NewLayer
from quiltcore.engine.run import Watch
from quiltcore.imaging.boxes import Box
from quiltcore.schema import limits
from quiltcore.schema.job import Job
from quiltcore.schema.traits import TRAITS
from quiltcore.studio.result import rendering
from quiltcore.studio.run import start as start_job
from quiltcore.studio.strokes import Strokes

_REPORT_SECONDS = 0.05
_SKETCH_SECONDS = 0.25
_INPUTS_KEPT = 2  # a job's and its draft's


class Session:
    """Each public method is a request. `check` raises once that request is cancelled."""

    def __init__(self, reply: Callable[[Header, bytes], None], check: Callable[[], None]) -> None:
        self._reply = reply
        self._check = check
        self._arrays: dict[str, np.ndarray] = {}
        self._filled: dict[str, int] = {}
        self._checksums: dict[str, int] = {}
        self._next_report = 0.0
        self._recent: list[tuple[Header, Inputs]] = []
        self._strokes: Strokes | None = None
        self._kept = KeptBands()
        self._job: Header
        self._inputs: Inputs
        self._layer: NewLayer

    def allocate(self, name: str, shape: Sequence[int], dtype: str) -> None:
        limits.check_memory(math.prod(shape) * np.dtype(dtype).itemsize)
        if name in self._arrays:
            self._recent, self._strokes = [], None
        self._arrays[name] = np.empty(shape, dtype)
        self._filled[name] = self._checksums[name] = 0

    def append(self, name: str, payload: bytes) -> None:
        start = self._filled[name]
        self._filled[name] += len(payload)
        self._checksums[name] = zlib.crc32(payload, self._checksums[name])
        self._arrays[name].reshape(-1).view(np.uint8).data[start : self._filled[name]] = payload

    def keep(self, names: Sequence[str]) -> None:
        if not self._arrays.keys() <= set(names):
            self._arrays = {name: array for name, array in self._arrays.items() if name in names}
            self._recent = []

    def run(self, job: Header, sketches: Header | None = None) -> Header:
        """`sketches` asks for pictures of the job once it has run `after` so many seconds; see `_watcher`."""
        request = {name: value for name, value in job.items() if name != "strokes"}
        vars(self).pop("_layer", None)
        if not self._strokes or request != self._job:
            self._strokes, self._kept = None, KeptBands()  # a large result would double the peak of memory
            self._job, self._inputs = request, self._inputs_of(request)
            watch = self._watcher(**sketches) if sketches else None
            strokes = start_job(self._inputs.material, Job.of(request), progress=self._report, watch=watch)
            if request["name"] == "fill" and request.get("lands") != "in":
                first = NewLayer(self._inputs, strokes.after(()), self._kept)
                first.check_it_shows(must_hide=request.get("lands") == "over")
            self._strokes = strokes
        result = self._strokes.after(job.get("strokes", []), self._check)
        self._layer = layer = NewLayer(self._inputs, result, self._kept)
        material, stats, flat_field = (
            result.material,
            result.quilt.stats,
            result.quilt.pieces[0].flat_fields[0],
        )
        return {
            "box": list(map(int, layer.box)),
            "partial": layer.coverage is not None,
            "seed": int(result.quilt.seed),
            "patch": [int(side) for side in stats.patch],
            "overlap": [int(side) for side in stats.overlap],
            "tilt": [float(angle) for angle in (stats.plane_tilt if stats.plane else stats.tilt)],
            "corners": [[float(row), float(column)] for row, column in stats.plane or stats.corners],
            "even-light": float(flat_field.amount if flat_field else 0),
            "scale": float(stats.scale),
            "terrain-scales": list(map(float, result.tile_map.tiles.scales[1:])) if result.tile_map else [],
            "shade": float(stats.shade),
            "wraps-already": stats.wraps_already,
            "roles": material.roles,
            "renderings": [rendering(material, result.job, index) for index in range(len(material.maps))],
            "data-alphas": [result.has_data_alpha(index) for index in range(len(material.maps))],
            "checksums": {name: self._checksums[name] for name in self._arrays},
            "lead": material.order[0],
            "widened": layer.is_widened,
            "avoids": any(mask is not None for mask in result.quilt.avoided),
            "changes": [list(map(int, box or layer.box)) for box in result.changes],
            "traced": result.traced,
        }

    def render(self, sources: Sequence[str | None], index: int = 0, **changes: Any) -> None:
        draw = self._layer.renderer(index, sources, **changes)
        self._stream(self._layer.box, draw, self._arrays[sources[0] or ""].itemsize)

    def seams(self, color: Sequence[int] = screen.SEAM_COLOR) -> None:
        ink = np.array([(0, 0, 0, 0), color], np.uint8)
        self._stream(self._layer.box, lambda box: ink[self._layer.seams(box).view(np.uint8)])

    def widening(self) -> None:
        mask = self._layer.result.widening
        assert mask is not None
        self._stream(self._layer.box, lambda box: crop(mask, box)[..., None] * np.uint8(255))

    def picture(
        self,
        index: int = 0,
        original: bool = False,
        sample: bool = False,
        box: Sequence[int] | None = None,
        seams: bool = False,
        area: bool = False,
        **changes: Any,
    ) -> Header:
        """The result or a `box` of it, the `original` to compare it with, or the `sample` that it copies."""
        layers = self._inputs.material.maps[index].layers
        itemsize = self._inputs.material.maps[index].first.pixels.itemsize
        if original or sample:
            before = layers[-1].pixels if sample and layers[-1] else self._inputs.original(index)
            before = screen.as_shown(self._layer, before)
            size = before.shape[:2]
            self._stream(Box.of(size), lambda box: for_screen(crop(before, box)), itemsize)
        else:
            draw = screen.preview(self._layer, index, self._job.get("lands") == "in", seams, area, **changes)
            size = self._layer.result.shown_shape
            self._stream(box or Box.of(size), draw, itemsize)
        return {"size": size}

    def replaced(self, box: Sequence[int] | None = None) -> Header:
        coverage, ink = self._layer.coverage, np.array([(0, 0, 0), (255, 255, 255)], np.uint8)
        assert coverage is not None
        half = crop(coverage, self._layer.box).max() / 2
        self._stream(
            box or Box.of(coverage.shape), lambda box: ink[(crop(coverage, box) > half).view(np.uint8)]
        )
        return {"size": coverage.shape}

    def avoided(self, place: int) -> Header:
        tint = screen.tint_of(self._layer.result.quilt.avoided[place])
        self._stream(Box.of(tint.shape), lambda box: crop(tint, box))
        return {"size": self._job["places"][place]["shape"]}

    def _inputs_of(self, job: Header) -> Inputs:
        key = Inputs.key(job)
        inputs = next((inputs for known, inputs in self._recent if known == key), None)
        if inputs is None:
            inputs = Inputs(job, self._arrays)
            self._recent = [*self._recent, (key, inputs)][-_INPUTS_KEPT:]
        return inputs

    def _watcher(self, after: float, bare: bool = False, first: bool = False) -> Watch:
        """Unless `bare`, a sketch shows the picture that is being filled or redrawn where nothing is laid.

        The `first` job starts with its picture as it is, to stand in while that is measured.
        """
        due = time.monotonic() + after
        picture = self._inputs.original(self._inputs.material.order[0])
        backdrop = picture if TRAITS[self._job["name"]].in_place and not bare else None

        def send(header: Header, pixels: np.ndarray) -> None:
            self._reply(header, pixels.tobytes())

        def watch(sketch: screen.Sketch) -> None:
            nonlocal due
            if time.monotonic() >= due:
                send(*screen.sketch_of(self._job, sketch, backdrop))
                due = time.monotonic() + _SKETCH_SECONDS

        if first:
            send(*screen.glimpse_of(picture))
        return watch

    def _stream(self, box: Sequence[int], draw: Draw, itemsize: int = 1) -> None:
        top, left, bottom, right = box
        for start, stop in bands(bottom - top, (right - left) * 4 * itemsize):
            self._check()
            band = draw((top + start, left, top + stop, right))
            self._reply({"top": start, "shape": band.shape}, band.tobytes())

    def _report(self, fraction: float) -> None:
        self._check()
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _REPORT_SECONDS
            self._reply({"progress": float(fraction)}, b"")
