"""Small operations on (height, width, channels) arrays, in which a second or fourth channel is alpha."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from quiltcore.imaging.arrays import full_scale, with_alpha

Draw = Callable[[Sequence[int]], np.ndarray]  # of a (top, left, bottom, right) box


def crop(array: np.ndarray, box: Sequence[int]) -> np.ndarray:
    return array[box[0] : box[2], box[1] : box[3]]


def has_alpha(pixels: np.ndarray) -> bool:
    return pixels.shape[2] in (2, 4)


def as_fraction(values: np.ndarray) -> np.ndarray:
    """Values from 0 to 1, in float32."""
    return np.clip(np.nan_to_num(values.astype(np.float32) / full_scale(values.dtype)), 0, 1)


def opacity(pixels: np.ndarray) -> np.ndarray:
    return as_fraction(pixels[..., -1]) if has_alpha(pixels) else np.ones(pixels.shape[:2], np.float32)


def faded(pixels: np.ndarray, coverage: np.ndarray) -> np.ndarray:
    """A copy with its alpha multiplied by `coverage`. Colours keep their exact values."""
    pixels = pixels.copy() if has_alpha(pixels) else with_alpha(pixels)
    alpha = pixels[..., -1] * coverage.astype(np.float64)
    pixels[..., -1] = alpha if pixels.dtype.kind == "f" else np.rint(alpha)
    return pixels


def for_screen(pixels: np.ndarray) -> np.ndarray:
    """Perceptual values as 8-bit RGB or RGBA."""
    if pixels.dtype != np.uint8:
        pixels = np.rint(as_fraction(pixels) * 255).astype(np.uint8)
    if pixels.shape[2] < 3:
        return pixels[..., [0, 0, 0, 1] if has_alpha(pixels) else [0, 0, 0]]
    return pixels


def laid_over(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    """One screen picture over another, as RGBA."""
    top_share = opacity(top)[..., None]
    alpha = top_share + opacity(bottom)[..., None] * (1 - top_share)
    top_share /= np.maximum(alpha, 1e-6)
    color = top[..., :3] * top_share + bottom[..., :3] * (1 - top_share)
    return np.rint(np.concatenate([color, alpha * 255], axis=2)).astype(np.uint8)
