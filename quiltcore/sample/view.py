"""Look straight at a photographed surface, with its rows level, and fit its repeats to a tile."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, size_of
from quiltcore.imaging.boxes import Box
from quiltcore.sample import lattice, slant
from quiltcore.sample.bend import find_bend
from quiltcore.sample.lattice import NO_LATTICE, Lattice, Lines
from quiltcore.sample.overview import Overview
from quiltcore.sample.palette import has_few_colours
from quiltcore.sample.rectangle import rectangle_at, true_lengths
from quiltcore.sample.vanishing import Edges
from quiltcore.sample.warp import Warp
from quiltcore.schema.options import Corners, Pair

Tilt = tuple[float, float, float]  # down, across and turn, in degrees

FURTHEST = 1.35  # times the middle's distance. What lies beyond would be stretched into a blur
STEEP = 15  # degrees. From such an angle the camera's own level means nothing, so any rows are turned level
NEARLY_LEVEL = (0.5, 10)
NEARLY_SQUARE = 10  # degrees. What is left of a right angle then comes of the lens, which is only assumed
STRETCH, LEAN, LEAST_STRETCH = 0.13, 0.04, 0.003  # that fit repeats to a tile
ZOOMS = (1, 0.94, 1.06, 0.88, 1.13, 0.82, 1.2)
LEAST_CROP = 0.5
CLEAR_PATTERN = 0.08  # the share of the variance in a lattice that vouches for a slant
TILT_GAIN, TURN_GAIN = 1.25, 1.03  # in orderliness. True slants gave 1.5 and more, false ones up to 1.16
HANDLES = 0.8  # of the photograph's sides, within which the corners of a guess lie


@dataclass(frozen=True, eq=False)
class View:
    """How a photograph of `size` is to be seen.

    `homography` takes the view's (down, across, 1) to the photograph's, from its middle, times a distance.
    """

    size: Pair
    tilt: Tilt
    homography: Array
    lattice: Lattice = NO_LATTICE  # in the view
    rigid: bool = False  # whether it must keep its pixels, as pixel art must
    bend: Array | None = None  # as in `Warp`
    given_corners: Corners = ()

    @classmethod
    def plain(cls, size: Pair) -> View:
        return cls(size, (0.0, 0.0, 0.0), np.eye(3))

    @classmethod
    def of(
        cls, picture: Array, visible: Array, alpha: bool | None, straighten: str | tuple[Any, ...]
    ) -> View:
        """By the option `straighten`: "auto", two or three angles, or four corners."""
        plain, overview = cls.plain(size_of(picture)), Overview.of(picture, visible, alpha, slant.FINE_SIDE)
        if not isinstance(straighten, str) and len(straighten) == 4:
            return plain._upright(straighten)._with_lattice(overview)._unbent(overview)
        if not isinstance(straighten, str):
            return plain._square_on(overview, *straighten)._unbent(overview)
        if has_few_colours(picture, visible, alpha) or min(overview.weights.shape) < slant.SMALLEST:
            return replace(plain, lattice=Lattice.of(overview), rigid=True)
        view = plain._facing(overview, Overview.of(picture, visible, alpha, slant.COARSE_SIDE))
        if not view.warp:
            return view
        # On a trim, or on few repeats, some angle always seems best. It must also make the pattern plainer.
        plain = plain._with_lattice(overview)
        before = plain._orderliness(overview)
        if any(view.tilt[:2]) and view._orderliness(overview) < TILT_GAIN * before:
            view = plain._levelled(None, 0)._unbent(overview)
        return view if view._orderliness(overview) > TURN_GAIN * before else plain

    @property
    def corners(self) -> Corners:
        """Four corners in the photograph, for which `straighten` gives about this view."""
        if self.given_corners:
            return self.given_corners
        half = np.divide(self.size, 2)
        rectangle = HANDLES * half * [(-1, -1), (-1, 1), (1, 1), (1, -1)]
        while True:
            places, distances = np.hsplit(rectangle @ self.homography[:, :2].T + self.homography[:, 2], [2])
            if (np.abs(places) <= HANDLES * half * distances).all() and distances.max() < 0.99 * FURTHEST:
                return tuple((row, column) for row, column in (places / distances + half).tolist())
            rectangle *= 0.95

    @property
    def warp(self) -> Warp | None:
        """None if the view is the photograph itself."""
        if np.allclose(self.homography[:, :2], np.eye(3, 2), atol=1e-9):
            return None
        height, width = self.size
        matrix = np.array([[1, 0, height / 2], [0, 1, width / 2], [0, 0, 1]]) @ self.homography
        rows, columns = np.meshgrid(np.linspace(0, height, 65), np.linspace(0, width, 65))
        seen = np.linalg.solve(matrix, np.stack([rows.ravel(), columns.ravel(), np.ones(rows.size)]))
        seen = seen[:, seen[2] > 1 / FURTHEST]
        if not seen.size:
            raise QuiltError(
                "The surface that these corners mark lies outside the picture. Move them onto it."
            )
        low, high = (bound(seen[:2] / seen[2], 1).round() for bound in (np.min, np.max))
        box = Box(*map(int, low), *map(int, np.maximum(high, low + 1)))
        return Warp(matrix, box.size, self.size, FURTHEST, self.bend).cropped(box)

    def scaled(self, factor: float) -> Warp | None:
        """The warp to the view at another size."""
        return self.warp if factor == 1 else (self.warp or Warp.resizing(self.size, self.size)).scaled(factor)

    def stretched_to(self, tile: tuple[float, float], wraps: tuple[bool, bool]) -> View:
        """The view in which a `tile` holds whole repeats. A zoom does not show as a stretch does."""
        if not self.lattice or self.rigid:
            return self
        trials, span = [], (1 - STRETCH / 2, 1 + STRETCH / 2)
        for zoom in ZOOMS:
            skew = np.eye(2)
            for axis in np.flatnonzero(wraps).tolist():
                step = self.lattice.closing_step(axis, tile[axis] * zoom, span, LEAN * all(wraps), 3)
                if np.abs(step / tile[axis] - skew[:, axis]).max() > LEAST_STRETCH:
                    skew[:, axis] = step / tile[axis]
            if (stretch := abs(math.log(skew[0, 0] / skew[1, 1]))) <= 1.01 * STRETCH:
                misfit = self.lattice.seen_through(skew).misfit(tile, wraps)
                trials.append((misfit + 3 * stretch + abs(math.log(zoom)) / 2, skew))
        return self._skewed(min(trials, key=lambda trial: trial[0])[1])

    @property
    def filled(self) -> Box:
        """The largest part of the view that the photograph fills."""
        return largest_box(warp) if (warp := self.warp) else Box.of(self.size)

    def whole_repeats(self, wraps: tuple[bool, bool]) -> Pair:
        """The size of that part, cut down to a whole number of repeats."""
        height, width = (
            round(self.lattice.closing_step(axis, side, (LEAST_CROP, 1), 0, thrift=1)[axis])
            if self.lattice and wraps[axis]
            else side
            for axis, side in enumerate(self.filled.size)
        )
        return height, width

    def _facing(self, overview: Overview, coarse: Overview) -> View:
        """At the angles that the picture's pattern, or else its edges, speak for."""
        slopes = slant.find_slopes(coarse, overview)
        view = self._square_on(overview, *_degrees(slopes))
        if view.lattice.shares.sum() > CLEAR_PATTERN:
            return view._unbent(overview)
        # Some slant always suits a picture best. A faint lattice vouches for it only if joints are straight.
        edges = Edges(overview)
        if not (view.lattice and edges.form_rows(slant.plane_axes(slopes))):
            converging = edges.slopes()
            converging *= math.hypot(*converging) < slant.STEEPEST
            if slopes.any() or converging.any():
                view = self._square_on(overview, *_degrees(converging))
        return view._unbent(overview)

    def _orderliness(self, overview: Overview) -> float:
        """The shares of the pattern's variance that lie in its lattice, in level rows, and in columns."""
        small = self._small(overview)
        pattern = small.pattern()
        lines = (np.square(pattern.sum(axis)) / np.maximum(small.weights.sum(axis), 1) for axis in (0, 1))
        return float(self.lattice.shares.sum() + sum(map(np.sum, lines)) / (np.square(pattern).sum() + 1e-20))

    def _tilted(self, down: float, across: float) -> View:
        # The middle of the photograph keeps its area.
        slopes = np.tan(np.radians([down, across]))
        axes = slant.plane_axes(slopes) * math.sqrt(math.hypot(*slopes, 1)) / [[1], [1], [max(self.size)]]
        return View(self.size, (down + 0.0, across + 0.0, 0.0), np.column_stack([axes, [0, 0, 1]]))

    def _square_on(self, overview: Overview, down: float, across: float, turn: float | None = None) -> View:
        """At these angles. Joints that run two ways are made to meet squarely, as no assumed lens would."""
        view, lean = self._tilted(down, across)._with_lattice(overview), 0.0
        if (tilt := math.hypot(down, across)) > STEEP and min(overview.weights.shape) >= slant.SMALLEST:
            ways, share = Edges(overview).pair(slant.plane_axes(np.tan(np.radians([down, across]))))
            # Joints that are further from square than the slant can explain are truly so.
            if share and abs(ways.prod(1).sum()) < math.sin(math.radians(tilt)):
                lengths = true_lengths(view.homography[:, :2] @ ways, max(self.size))
                # Only the stretch is wanted here, and not the turn: the polar decomposition.
                axes, stretches, rest = np.linalg.svd(ways / lengths)
                view = view._skewed(axes * stretches @ axes.T / math.sqrt(stretches.prod()))
                lean = math.degrees(math.atan2(*(axes @ rest)[::-1, 0]))
        return view._levelled(turn, lean)

    def _upright(self, corners: Corners) -> View:
        """The view in which these corners are an upright rectangle."""
        points = np.subtract(corners, np.divide(self.size, 2))
        plane = rectangle_at(points, lens := max(self.size))
        horizon = np.linalg.inv(plane)[2]
        # The photograph's middle keeps its area, unless it is sky or the rectangle would be out of sight.
        furthest = (points @ horizon[:2] + horizon[2]).min()
        plane = plane * np.clip(horizon[2], furthest, 0.99 * FURTHEST * furthest)
        plane[:, :2] /= math.sqrt(np.linalg.det(plane))
        turn = math.atan2(plane[1, 0] - plane[0, 1], plane[0, 0] + plane[1, 1])
        tilt = np.degrees([*np.arctan2(lens * horizon[:2], abs(horizon[2])), turn]).round(1) + 0.0
        return View(self.size, tuple(tilt.tolist()), plane, given_corners=corners)

    def _with_lattice(self, overview: Overview) -> View:
        return replace(self, lattice=Lattice.of(self._small(overview)))

    def _unbent(self, overview: Overview) -> View:
        """With its rows made straight. A photograph that needs no tilt or turn keeps its pixels instead."""
        if not (warp := self.warp) or (bend := find_bend(self._small(overview), warp, self.lattice)) is None:
            return self
        view = replace(self, bend=bend)._with_lattice(overview)
        return replace(view, lattice=view.lattice or self.lattice)

    def _small(self, overview: Overview) -> Overview:
        """The view of the photograph's `overview`."""
        if not (warp := self.warp):
            return overview
        cell = max(1, round(math.sqrt(math.prod(self.size)) / lattice.SIDE))
        matrix = np.diag([1 / overview.cell, 1 / overview.cell, 1]) @ warp.matrix @ np.diag([cell, cell, 1])
        size = max(warp.size[0] // cell, 1), max(warp.size[1] // cell, 1)
        bend = None if self.bend is None else self.bend / overview.cell
        small = Warp(matrix, size, size_of(overview.weights), FURTHEST, bend)
        planes = np.moveaxis(small.apply(np.moveaxis(overview.planes, 0, -1), alpha=False), -1, 0)
        return Overview(planes, small.covered() * small.nearest(overview.weights), cell)

    def _levelled(self, turn: float | None, lean: float) -> View:
        """Turned clockwise: by the given angle, or by that which brings the strongest rows onto an axis.

        With no lattice, joints of this `lean` take their place.
        """
        leans = np.degrees(np.arctan2(*self.lattice.waves.T[::-1]))
        lean = leans[0] if self.lattice else lean
        # A herringbone is laid with either its bands or its planks along the walls.
        half = 22.5 if self.lattice.zigzags[:1].any() else 45
        off_axis = round(float((lean + half) % (2 * half) - half), 1)
        if turn is None:
            steep = math.hypot(*self.tilt[:2]) > STEEP
            wanted = (any(self.tilt) or abs(off_axis) >= NEARLY_LEVEL[0]) and (
                steep or abs(off_axis) <= NEARLY_LEVEL[1]
            )
            turn = off_axis if wanted else 0.0
        cosine, sine = math.cos(math.radians(turn)), math.sin(math.radians(turn))
        view = replace(self, tilt=(self.tilt[0], self.tilt[1], turn + 0.0))._skewed(
            np.array([[cosine, -sine], [sine, cosine]])
        )
        crossing = np.flatnonzero(np.abs((leans - leans[:1]) % 180 - 90) < NEARLY_SQUARE)
        if not (any(self.tilt) and len(crossing) and abs(turn - off_axis) < NEARLY_LEVEL[0]):
            return view
        wave, shear = view.lattice.waves[crossing[0]], np.eye(2)
        axis = np.abs(wave).argmax()
        shear[axis, 1 - axis] = -wave[1 - axis] / wave[axis]
        return view._skewed(shear)

    def _skewed(self, skew: Array) -> View:
        homography = np.column_stack([self.homography[:, :2] @ skew, self.homography[:, 2]])
        return replace(self, homography=homography, lattice=self.lattice.seen_through(skew))


def lattice_as_shot(picture: Array, visible: Array, alpha: bool | None) -> Lattice:
    """Of a photograph that stays as it is. A slight slant can hide a large pattern's, so look past that."""
    lines = Lines(overview := Overview.of(picture, visible, alpha, lattice.SIDE))
    if (
        (found := lines.lattice())
        or not lines.form_a_grid
        or min(overview.weights.shape) < 2 * slant.SMALLEST
    ):
        return found
    slopes = slant.slight_slopes(Overview.of(picture, visible, alpha, slant.COARSE_SIDE))
    plain = View.plain(size_of(picture))
    return plain._tilted(*_degrees(slopes))._with_lattice(overview).lattice if slopes.any() else found


def _degrees(slopes: Array) -> list[float]:
    """Rounded as they are shown, so that typing them in gives the same view."""
    return [round(math.degrees(math.atan(slope)), 1) for slope in slopes]


def largest_box(warp: Warp) -> Box:
    """Within what the photograph covers. Of that, each row holds one stretch."""
    rough = warp.resized((min(warp.size[0], 256), min(warp.size[1], 1024)))
    covered = rough.covered()
    # A cell counts only if its neighbours do: the test is of their middles.
    lefts = covered.argmax(1) + 1
    rights = lefts + covered.sum(1) - 2
    rows = np.arange(len(lefts))
    below = rows >= rows[:, None]
    left = np.maximum.accumulate(lefts * below, 1)
    right = np.minimum.accumulate(np.where(below, rights, rough.size[1]), 1)
    areas = (rows - rows[:, None] - 1).clip(0) * (right - left).clip(0)
    if not areas.any():
        raise QuiltError(
            "Straightened, nothing is left of the picture. Use smaller angles, or a larger picture."
        )
    top, bottom = np.unravel_index(areas.argmax(), areas.shape)
    down, across = np.divide(warp.size, rough.size)
    return Box(
        math.ceil((top + 0.5) * down),
        math.ceil(left[top, bottom] * across),
        int((bottom + 0.5) * down),
        int(right[top, bottom] * across),
    )
