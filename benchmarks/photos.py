"""Public-domain photographs that ship with scikit-image, and folders of the user's own."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from PIL import Image
from skimage import data

from quiltcore.arrays import Array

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
