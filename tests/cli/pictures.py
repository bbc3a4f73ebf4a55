"""Small pictures, and short ways to store and load them."""

import struct
from pathlib import Path

import numpy as np
from PIL import ImageCms

from quiltcore.cli.files.outputs import save_all
from quiltcore.cli.files.picture import Picture
from quiltcore.cli.files.read import read_picture


def noise(channels=3, dtype=np.uint8, size=(40, 48), seed=0):
    values = np.random.default_rng(seed).random((*size, channels))
    if np.dtype(dtype).kind == "f":
        return (values * 3 - 1).astype(dtype)
    return (values * np.iinfo(dtype).max).astype(dtype)


def load(name):
    return read_picture(Path(name), lambda size: None)


def store(name, pixels, **facts):
    save_all([Picture(Path(name), np.atleast_3d(pixels), **facts)])
    return pixels


def colours(pixels):
    return set(map(tuple, pixels.reshape(-1, pixels.shape[-1]).tolist()))


def srgb_profile():
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def swapped_profile():
    """A profile whose first channel is blue and whose last is red."""
    return srgb_profile().replace(b"rXYZ", b"#XYZ").replace(b"bXYZ", b"rXYZ").replace(b"#XYZ", b"bXYZ")


def psd(depth):
    """A flat Photoshop file of `noise()`."""
    header = b"8BPS" + struct.pack(">H6xHIIHH", 1, 3, 40, 48, depth, 3) + bytes(14)
    return header + np.moveaxis(noise(), 2, 0).astype(f">u{depth // 8}").tobytes()
