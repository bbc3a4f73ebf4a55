"""Public-domain photographs that ship with scikit-image, and folders of the user's own."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps
from skimage import data

from quiltcore.imaging.arrays import Array

TEXTURES = ("brick", "grass", "gravel", "immunohistochemistry")
SUFFIXES = {".png", ".jpg", ".jpeg", ".gif", ".tif", ".tiff", ".webp"}


def photo(name: str, side: int | None = None) -> Array:
    """As 8-bit RGB, and on request scaled to a square."""
    image = Image.fromarray(getattr(data, name)()).convert("RGB")
    return np.asarray(image if side is None else image.resize((side, side), Image.Resampling.LANCZOS))


def pictures(folder: Path | None, otherwise: tuple[str, ...] = TEXTURES) -> dict[str, Array]:
    """Every picture in a folder by name, or with no folder, some of scikit-image's."""
    if folder is None:
        return {name: photo(name) for name in otherwise}
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in SUFFIXES)
    if not paths:
        raise SystemExit(f"{folder} holds no pictures. Name a folder of PNG, JPEG, GIF, TIFF or WebP files.")
    return {path.stem: np.asarray(Image.open(path).convert("RGB")) for path in paths}


def mosaic(height: int, width: int) -> Array:
    """A photograph of any size with detail throughout: a tile of 512 px, mirrored over and over."""
    tile = photo("immunohistochemistry")[:height, :width]
    return np.pad(tile, ((0, height - tile.shape[0]), (0, width - tile.shape[1]), (0, 0)), "symmetric")


def resized(picture: Array, height: int, width: int) -> Array:
    """Cropped to the new proportions, so that nothing is stretched."""
    return np.asarray(ImageOps.fit(Image.fromarray(picture), (width, height), Image.Resampling.LANCZOS))


def lamplit(picture: Array) -> Array:
    """Under a made-up, warm lamp, up and left of the middle."""
    down, across = (np.linspace(-0.35, 0.65, side, dtype=np.float32) for side in picture.shape[:2])
    light = 1.2 / (1 + 3 * (down[:, None] ** 2 + across**2))
    tint = np.array([1.1, 1, 0.85], np.float32)
    return (picture * light[..., None] * tint).clip(0, 255).astype(np.uint8)


def snapshot(height: int, width: int) -> Array:
    """A slanted, unevenly lit wall of any size. Grass lends it the fine grain that enlarging cannot."""
    grain = np.pad(photo("grass"), ((0, height), (0, width), (0, 0)), "symmetric")[:height, :width]
    return lamplit(resized(photo("brick"), height, width) * (0.8 + grain / np.float32(600)))
