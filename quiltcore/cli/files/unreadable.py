"""Say why a file cannot be read: what it is, and the way out. Only a broken file is called damaged."""

from __future__ import annotations

import re
import struct
from importlib.util import find_spec
from pathlib import Path

from quiltcore.errors import QuiltError

HEAD_BYTES = 512
TIFF = rb"II[*+]\0|MM\0[*+]"
EXR = rb"v/1\x01"
HDR = rb"#\?(RADIANCE|RGBE)"
CANON_RAW = rb"II\*\0\x10\0\0\0CR\x02"  # also a TIFF, whose first page is only a preview
HEIC = rb".{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)"
_EXPORT = "Export it as PNG or TIFF."
RAW = "a camera's raw file"
_RAW_SUFFIXES = (".nef", ".nrw", ".arw", ".sr2", ".pef", ".srw", ".dng", ".3fr", ".iiq")
# How each kind of file starts.
_FOREIGN = {
    rb".{4}ftypcrx |FUJIFILMCCD|IIR[OS]|IIU\0": RAW,
    rb".{4}ftypavi[fs]": "an AVIF picture of a kind that this Pillow lacks",
    HEIC: "a HEIC picture that is incomplete, or of a rare kind",
    rb".{4}(ftyp|moov)|\x1aE\xdf\xa3|RIFF.{4}AVI ": "a video",
    rb"\xff\x0a|\0\0\0\x0cJXL ": "a JPEG XL picture",
    rb"II\xbc": "a JPEG XR picture",
    rb"gimp xcf": "a GIMP XCF file",
    rb"8BPS\0\x02": "a Photoshop PSB file",
    rb"8BPS.{18}\0[\x10\x20]": "a Photoshop PSD file of more than 8 bits a channel",
    rb"PK.*application/x-krita": "a Krita file",
    rb"PK.*image/openraster": "an OpenRaster file",
    rb"\0\xffKA": "an Affinity file",
    rb"PDN3": "a Paint.NET file",
    rb".{4}\xe0\xa5": "an Aseprite file",
    rb"%PDF": "a PDF document",
    rb"%!PS|\xc5\xd0\xd3\xc6": "EPS or PostScript, which would start another program",
    rb"(\xef\xbb\xbf)?\s*(<[?!].*)?<svg": "an SVG drawing",
    rb"\xd7\xcd\xc6\x9a|.{40} EMF": "a Windows metafile (WMF or EMF)",
    rb"\xabKTX": "a KTX texture",
    rb"VTF\0": "a VTF texture",
    rb"PVR\x03": "a PVR texture",
    rb"\x13\xab\xa1\x5c": "an ASTC texture",
    rb"SDPX|XPDS": "a DPX picture",
    rb"P7\s": "a PAM picture",
    rb"P[Ff]\s": "a PFM picture",
    rb".{128}DICM": "a DICOM file",
    rb"\x89HDF": "an HDF5 file",
}
_NO_IMAGES = {
    rb"PK\x03\x04|\x1f\x8b|7z\xbc\xaf|Rar!": "an archive (ZIP or the like), not an image. Unpack it first.",
    rb"version https://git-lfs": "a Git LFS pointer, not an image. Run: git lfs pull",
    rb"\s*<(![dD][oO][cC]|[hH][tT][mM][lL])": "a web page, not an image. Download the picture itself.",
}
# These formats have kinds that Pillow does not know. It knows every sound PNG and GIF.
_PARTLY_READ = {
    rb"\xff\xd8\xff": "JPEG",
    TIFF: "TIFF",
    rb"RIFF.{4}WEBP": "WebP",
    rb"BM": "BMP",
    rb"DDS ": "DDS",
    rb"8BPS": "PSD",
    rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51": "JPEG 2000",
    rb"\x0a[\0-\5]\x01": "PCX",
    rb"BLP[12]": "BLP",
    EXR: "EXR",
    HDR: "Radiance HDR",
}
_WHOLLY_READ = rb".{0,20}IHDR|\x89PNG|GIF8|P[1-6]\s"
_SHORTEST_HEADER = 26
_LACKING = re.compile(
    "unsupported|not supported|unimplemented|unknown|unrecognized raw|not available|requires", re.IGNORECASE
)


def starts(head: bytes, pattern: bytes) -> bool:
    return bool(re.match(pattern, head, re.DOTALL))


def foreign(path: Path, kind: str) -> QuiltError:
    return QuiltError(f"The file '{path}' is {kind}, and cannot be read here. {_EXPORT}")


def explained(path: Path, head: bytes, error: Exception, *, unidentified: bool) -> QuiltError:
    """`unidentified` means that no decoder took the file on; `error` is what the last one raised."""
    name = _first(_PARTLY_READ, head)
    is_lacking = isinstance(error, NotImplementedError) or _LACKING.search(str(error))
    if name == "TIFF" and path.suffix.lower() in _RAW_SUFFIXES:
        return foreign(path, RAW)
    if starts(head, HEIC) and not find_spec("pillow_heif"):
        return QuiltError(
            f"The file '{path}' is a HEIC picture, which needs the extra quiltcore[heic]. "
            "Run: python -m pip install pillow-heif"
        )
    if (unidentified or is_lacking) and (kind := _first(_FOREIGN, head)):
        return foreign(path, kind)
    if unidentified and (kind := _first(_NO_IMAGES, head)):
        return QuiltError(f"The file '{path}' is {kind}")
    if name == "JPEG":
        if kind := _rare_jpeg(path):
            return foreign(path, kind)
    elif len(head) >= _SHORTEST_HEADER and not starts(head, _WHOLLY_READ):
        if is_lacking or (name and unidentified):
            reason = "" if unidentified else f" ({error})"
            return foreign(path, f"a rare kind of {name or 'picture'}{reason}")
        if unidentified:
            return QuiltError(f"The file '{path}' is not an image in a format that can be read. {_EXPORT}")
    reason = "" if unidentified else f" ({error})"
    return QuiltError(f"The file '{path}' is damaged{reason}. Save or download it again.")


def _first(kinds: dict[bytes, str], head: bytes) -> str | None:
    return next((kind for pattern, kind in kinds.items() if starts(head, pattern)), None)


def _rare_jpeg(path: Path) -> str | None:
    """What is unusual in the header of a JPEG's frame, if anything."""
    with path.open("rb") as stream:
        stream.seek(2)
        while len(segment := stream.read(5)) == 5 and segment[0] == 0xFF:
            marker, length, bits = struct.unpack(">xBHB", segment)
            if marker == 0xF7 or (marker >> 4 == 0xC and marker not in (0xC4, 0xC8, 0xCC)):
                if bits != 8:
                    return f"a {bits}-bit JPEG"
                return "a lossless or arithmetic JPEG" if marker > 0xC2 else None
            stream.seek(max(length, 2) - 3, 1)
    return None
