"""EXR and Radiance HDR files, through the optional packages OpenEXR and imagecodecs."""

from __future__ import annotations

import re
from collections.abc import Collection
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from quiltcore.cli.console import note, note_first_frame, without_native_messages
from quiltcore.cli.files.formats import foreign, require
from quiltcore.cli.files.metadata import TAKEN, Metadata, plain_texts
from quiltcore.cli.files.picture import Picture, SizeCheck

_ATTRIBUTES = {"Copyright": "owner", TAKEN: "capDate"}  # by PNG's keywords. The others keep theirs
_CHANNELS = {1: "Y", 2: "YA", 3: "RGB", 4: "RGBA"}
_RADIANCE_SIZE = re.compile(rb"\n\n([-+])([XY]) (\d+) ([-+])[XY] (\d+)\n")
_LONGEST_RADIANCE_HEADER = 1 << 16


def read_exr(path: Path, check_size: SizeCheck) -> Picture:
    require("OpenEXR", path, "EXR")
    import OpenEXR

    with path.open("rb") as stream, without_native_messages():
        header = dict(OpenEXR.File(stream, header_only=True).header())
        (left, top), (right, bottom) = header["dataWindow"]
        check_size((int(bottom) - int(top) + 1, int(right) - int(left) + 1))
        if header["type"] in (OpenEXR.deepscanline, OpenEXR.deeptile):
            raise foreign(path, "a deep EXR, with many samples a pixel")
        if any(channel.xSampling * channel.ySampling > 1 for channel in header["channels"]):
            raise foreign(path, "an EXR with subsampled colour")
        stream.seek(0)
        parts = OpenEXR.File(stream, separate_channels=True).parts
    if not parts:
        raise EOFError("its pixels cannot be decoded")
    if len(parts) > 1:
        note_first_frame(path)
    channels = parts[0].channels
    names = _picture_channels(channels)
    if len(names) < len(channels):
        note(f"'{path}' has {len(channels)} channels. These are used: {', '.join(names)}.")
    keywords = {name: keyword for keyword, name in _ATTRIBUTES.items()}
    texts = {keywords.get(name, name): value for name, value in header.items() if isinstance(value, str)}
    return Picture(
        path,
        np.dstack([channels[name].pixels for name in names]),
        metadata=Metadata(texts=texts),
        linear=True,
        premultiplied=True,
        chromaticities=header.get("chromaticities"),
    )


def encoded_exr(picture: Picture) -> bytes:
    import OpenEXR

    texts = plain_texts(picture.metadata)
    header: dict[str, Any] = {_ATTRIBUTES.get(keyword, keyword): text for keyword, text in texts.items()}
    header |= {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    if picture.chromaticities:
        header["chromaticities"] = picture.chromaticities
    planes = map(np.ascontiguousarray, np.moveaxis(picture.pixels, 2, 0))
    stream = BytesIO()
    OpenEXR.File(header, dict(zip(_CHANNELS[picture.pixels.shape[2]], planes))).write(stream)
    return stream.getvalue()


def read_radiance(path: Path, check_size: SizeCheck) -> Picture:
    require("imagecodecs", path, "Radiance HDR")
    import imagecodecs

    content = path.read_bytes()
    size = _RADIANCE_SIZE.search(content, 0, _LONGEST_RADIANCE_HEADER)
    if not size:
        raise EOFError("it states no size")
    if b"FORMAT=32-bit_rle_xyze" in content[: size.start()]:
        raise foreign(path, "a Radiance HDR picture in XYZ")
    check_size((int(size[3]), int(size[5])))
    # The decoder knows one plain header, and one of the eight orders of pixels.
    header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y %b +X %b\n" % (size[3], size[5])
    pixels = np.empty((int(size[3]), int(size[5]), 3), np.float32)
    try:
        imagecodecs.rgbe_decode(header + content[size.end() :], out=pixels)
    except ValueError as error:
        if "not all input" not in str(error):  # some programs add a few bytes after the last pixel
            raise
    down, across = size[1], size[4]
    if size[2] == b"X":
        pixels, down, across = pixels.swapaxes(0, 1), across, down
    return Picture(path, pixels[:: 1 if down == b"-" else -1, :: 1 if across == b"+" else -1], linear=True)


def encoded_radiance(picture: Picture) -> bytes:
    import imagecodecs

    light = np.nan_to_num(picture.pixels.astype(np.float32), copy=False)
    if light.min() < 0:
        note(f"'{picture.path}' holds no negative values, so they are 0. EXR and TIFF keep them.")
    room = light.nbytes + _LONGEST_RADIANCE_HEADER  # the encoder's own guess is too small for a noisy picture
    return bytes(imagecodecs.rgbe_encode(np.ascontiguousarray(light.clip(0, 1e38, out=light)), out=room))


def _picture_channels(names: Collection[str]) -> list[str]:
    """The colours and alpha of the main layer, or else of the first; failing that, one channel."""
    layers = sorted(
        {name[: name.rfind(".") + 1] for name in names},
        key=lambda layer: (layer != "", "Combined" not in layer, layer),
    )
    for layer in layers:
        for letters in ("RGBA", "RGB", "XYZ", "YA", "Y"):
            if all(layer + letter in names for letter in letters):
                return [layer + letter for letter in letters]
    return [min(names)]
