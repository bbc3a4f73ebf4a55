"""Turn a normal map's vectors along with its pixels."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from quiltcore.errors import QuiltError
from quiltcore.imaging.arrays import Array, full_scale, to_dtype
from quiltcore.imaging.boxes import Box
from quiltcore.sample.atlas import Atlas
from quiltcore.sample.roles import GRAY, has_x_in_alpha, unpacked_normals
from quiltcore.sample.warp import Warp

CONVENTIONS = ("opengl", "directx")  # green points up, or down


def turn_normals(stacked: Array, atlas: Atlas, convention: str, packed: bool) -> None:
    """Correct the x and y of each turned page, in place. A `packed` map `has_x_in_alpha`."""
    _check(stacked, convention)
    twice_zero = _twice_zero(stacked)
    for page in atlas.pages[1:]:
        with _vectors_of(stacked[page.box.slices], packed) as all_axes:
            vectors = all_axes[..., :2]
            # With green up, a swap of the picture's axes also reverses both.
            reverse_both = page.turn.transposed and convention == "opengl"
            for channel, reverse in enumerate((page.turn.mirrored, page.turn.upside_down)):
                if reverse != reverse_both:
                    vectors[..., channel] = twice_zero - vectors[..., channel]
            if page.turn.transposed:
                vectors[...] = vectors[..., ::-1].copy()


def normals_after(warp: Warp, picture: Array, convention: str, exact: bool, packed: bool) -> Array:
    """A map that has been through `warp`, with its vectors turned as its pixels were, and of unit length."""
    _check(picture, convention)
    angle = warp.turn if convention == "directx" else -warp.turn
    if exact and abs(angle) < 1e-6:
        return picture
    zero = _twice_zero(picture) / 2
    unit, result = zero or full_scale(picture), picture.copy()
    for band in Box.of(picture.shape).bands():
        with _vectors_of(result[band.slices], packed) as stored:
            vectors = (np.moveaxis(stored, -1, 0) - zero) / unit
            vectors[:2] = np.einsum("ab,bhw->ahw", _rotation(angle), vectors[:2])
            # Filtering shortens them. But a map packed in two channels has something else in the third.
            if len(vectors) == 3 and _has_unit_vectors(picture, zero, unit):
                vectors /= np.maximum(np.sqrt(np.square(vectors).sum(0)), 1e-6)
            stored[...] = np.moveaxis(to_dtype(vectors * unit + zero, picture.dtype), 0, -1)
    return result


@contextmanager
def _vectors_of(picture: Array, packed: bool) -> Iterator[Array]:
    """Its x, y and any z, to be changed in place. Channels that repeat a packed map's y go on doing so."""
    if not packed:
        yield picture[..., :3]
        return
    vectors = unpacked_normals(picture)
    apart = np.abs(picture[..., :-1] - vectors[..., 1:].astype(np.float32)).mean((0, 1))
    yield vectors
    picture[..., -1] = vectors[..., 0]
    picture[..., np.flatnonzero(apart < GRAY * full_scale(picture))] = vectors[..., 1:]


def in_other_convention(picture: Array) -> Array:
    """OpenGL's normals as DirectX's, or the reverse."""
    result = picture.copy()
    with _vectors_of(result, has_x_in_alpha(picture)) as vectors:
        vectors[..., 1] = _twice_zero(picture) - vectors[..., 1]
    return result


def _rotation(angle: float) -> Array:
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def _has_unit_vectors(picture: Array, zero: float, unit: float) -> bool:
    some = (picture[:: len(picture) // 32 + 1, :: picture.shape[1] // 32 + 1, :3] - zero) / unit
    return bool(0.6 < np.median(np.square(some).sum(-1)) < 1.1 and np.median(some[..., 2]) > 0)


def _check(picture: Array, convention: str) -> None:
    if convention not in CONVENTIONS:
        raise QuiltError(f"The normal map's convention cannot be {convention!r}. Use opengl or directx.")
    if picture.shape[2] < 2 or picture.dtype.kind == "b":
        raise QuiltError("A normal map needs numbers in a red and a green channel. Pass a colour picture.")


def _twice_zero(stacked: Array) -> int:
    """Vectors are stored from -1 to 1, or else shifted to run from black to white."""
    if stacked.dtype.kind in "if" and (stacked < -0.1).any():
        return 0
    return 1 if stacked.dtype.kind == "f" else min(int(full_scale(stacked)), int(np.iinfo(stacked.dtype).max))
