"""Take out of an XMP packet what an edit makes untrue, and any picture that shows the old pixels."""

from __future__ import annotations

import re
from typing import Any

_OUTDATED = {
    "http://ns.adobe.com/xap/1.0/": ("Thumbnails",),
    "http://ns.adobe.com/tiff/1.0/": ("Orientation", "ImageWidth", "ImageLength"),
    "http://ns.adobe.com/exif/1.0/": ("PixelXDimension", "PixelYDimension", "MakerNote"),
    "http://ns.adobe.com/photoshop/1.0/": ("DocumentAncestors",),  # can run to megabytes
}
# These announce what phones append to a photo: the original, a depth map, a gain map, a short film.
_ATTACHMENTS = (
    "http://ns.google.com/photos/1.0/image/",
    "http://ns.google.com/photos/1.0/depthmap/",
    "http://ns.google.com/photos/1.0/container/",
    "http://ns.google.com/photos/1.0/camera/",
    "http://ns.google.com/photos/dd/1.0/device/",
    "http://ns.adobe.com/hdr-gain-map/1.0/",
    "http://ns.adobe.com/xmp/note/",
)
PANORAMA = "http://ns.google.com/photos/1.0/panorama/"
# These tell where in the picture things lie: the view of a panorama, faces, other regions.
_PLACES = (
    PANORAMA,
    "http://www.metadataworkinggroup.com/schemas/regions/",
    "http://ns.microsoft.com/photo/1.2/",
)
_PICTURES_IN_BASE_64 = ("/9j/", "iVBORw0KGgo")


def orientation(packet: bytes) -> int | None:
    found = re.search(rb"tiff:Orientation(?:=[\"']|>)([1-8])", packet)
    return int(found[1]) if found else None


def cleaned(packet: bytes, reframed: bool = False) -> bytes | None:
    """None if the packet is not sound XMP, so that what it holds cannot be known."""
    from xml.dom import minidom
    from xml.parsers.expat import ExpatError

    try:
        document = minidom.parseString(packet.strip(b"\0 \r\n\t"))
        if document.doctype:
            return None
        _prune(document.documentElement, _ATTACHMENTS + _PLACES * reframed)
        return "".join(node.toxml() for node in document.childNodes).encode()
    except (ExpatError, RecursionError, LookupError, ValueError):
        return None


def _prune(element: Any, namespaces: tuple[str, ...]) -> None:
    for attribute in list(element.attributes.values()):
        if _is_outdated(attribute, attribute.value, namespaces):
            element.removeAttributeNode(attribute)
    for child in list(element.childNodes):
        if child.nodeType == child.ELEMENT_NODE:
            if _is_outdated(child, getattr(child.firstChild, "data", ""), namespaces):
                element.removeChild(child)
            else:
                _prune(child, namespaces)


def _is_outdated(node: Any, value: str, namespaces: tuple[str, ...]) -> bool:
    return (
        node.namespaceURI in namespaces
        or node.localName in _OUTDATED.get(node.namespaceURI, ())
        or value.lstrip().startswith(_PICTURES_IN_BASE_64)
    )
