"""The TIFF files that Pillow flattens or refuses: above all, those of more than 8 bits a channel."""

from __future__ import annotations

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import tifffile

from quiltcore.cli.console import note, note_first_frame
from quiltcore.cli.files import metadata
from quiltcore.cli.files.formats import RAW, foreign, require
from quiltcore.cli.files.picture import (
    Picture,
    SizeCheck,
    rescaled,
    unmultiplied,
    upright,
    upright_dpi,
    with_alpha,
)
from quiltcore.imaging.arrays import full_scale

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_UNNAMED_CHANNEL, _PREMULTIPLIED_ALPHA = 0, 1
_INCH, _CENTIMETRE = 2, 3
_PROFILE_TAG = 34675
_MOST_BYTES_IN_A_PLAIN_TIFF = 4_000_000_000


def read(path: Path, check_size: SizeCheck, *, any_depth: bool = False) -> Picture | None:
    """Read the first page; None if Pillow is to read it."""
    with tifffile.TiffFile(path) as tiff:
        page: Any = tiff.pages[0]
        if max(map(sum, zip(page.dataoffsets, page.databytecounts)), default=0) > tiff.filehandle.size:
            raise EOFError("it is cut short")
        if not page.imagelength * page.imagewidth:
            raise EOFError("it states no size")
        if page.is_dng or (page.is_reduced and page.subifds):
            raise foreign(path, RAW)  # whose first page is only a preview
        is_deep = np.max(page.bitspersample) > 8
        # Photoshop saves an alpha channel without a name for it, and games keep a map there.
        has_data_alpha = page.photometric == _RGB and tuple(page.extrasamples) == (_UNNAMED_CHANNEL,)
        decodes = page.compression in tifffile.TIFF.DECOMPRESSORS
        if not (is_deep or any_depth or (has_data_alpha and decodes)):
            if _UNNAMED_CHANNEL in page.extrasamples:
                note(f"'{path}' has an extra channel that is not marked as transparency. It is left out.")
            return None
        if page.photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB):
            if not any_depth:
                note(f"'{path}' is read with 8 bits a channel. Only gray and RGB keep {page.bitspersample}.")
            return None
        check_size((page.imagelength, page.imagewidth))
        if len(tiff.pages) > 1:
            note_first_frame(path)
        orientation = page.tags.valueof("Orientation")
        return Picture(
            path,
            upright(_pixels(path, page), orientation),
            profile=page.tags.valueof(_PROFILE_TAG),
            dpi=upright_dpi(_dpi(page), orientation),
            metadata=metadata.of_tiff(path),
            alpha_is_data=has_data_alpha and not is_deep,
        )


def write(stream: BinaryIO, picture: Picture) -> None:
    channels = picture.pixels.shape[2]
    profile = picture.profile
    tifffile.imwrite(
        stream,
        picture.pixels[..., 0] if channels == 1 else picture.pixels,
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if channels in (2, 4) else None,
        compression="zlib",
        bigtiff=picture.pixels.nbytes > _MOST_BYTES_IN_A_PLAIN_TIFF,
        resolution=picture.dpi,
        extratags=[(_PROFILE_TAG, 7, len(profile), profile, False)] if profile else [],
        metadata=None,
        byteorder="<",
    )


def _pixels(path: Path, page: Any) -> np.ndarray:
    planes = _decoded(path, page).reshape(page.shaped)[:, 0]  # (separate, height, width, interleaved)
    stored = np.moveaxis(planes, 0, 2).reshape(page.imagelength, page.imagewidth, -1)
    if stored.dtype.kind == "u" and page.bitspersample < 8 * stored.itemsize:
        stored = rescaled(stored, stored.dtype.type, white=2**page.bitspersample - 1)
    colours, white = 3 if page.photometric == _RGB else 1, full_scale(stored.dtype)
    colour = white - stored[..., :1] if page.photometric == _WHITE_IS_ZERO else stored[..., :colours]
    alpha = stored[..., colours : colours + 1] if stored.shape[2] > colours else None
    if stored.shape[2] > colours + 1:
        note(f"'{path}' has {stored.shape[2]} channels. The first {colours + 1} are used.")
    pixels = with_alpha(colour, alpha)
    return unmultiplied(pixels) if tuple(page.extrasamples[:1]) == (_PREMULTIPLIED_ALPHA,) else pixels


def _decoded(path: Path, page: Any) -> np.ndarray:
    try:
        return page.asarray()
    except Exception as error:
        if "imagecodecs" in str(error):
            require("imagecodecs", path, "TIFF with this compression")
        raise


def _dpi(page: Any) -> tuple[float, float] | None:
    per_inch = {_INCH: 1.0, _CENTIMETRE: 2.54}.get(page.tags.valueof("ResolutionUnit", _INCH))
    across, down = page.tags.valueof("XResolution"), page.tags.valueof("YResolution")
    if not (per_inch and across and down and across[1] and down[1]):
        return None
    return per_inch * across[0] / across[1], per_inch * down[0] / down[1]
