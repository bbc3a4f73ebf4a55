"""The XMP properties that a result may have."""

from __future__ import annotations

import re
from xml.etree import ElementTree

from quiltcore.cli.files import exif

PANORAMA = "http://ns.google.com/photos/1.0/panorama/"
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_CAMERA = f"{exif.CAMERA_TAGS} PhotographicSensitivity Fired Return Mode Function RedEyeMode"
# For each namespace: its usual prefix, and patterns for its safe names and for those that tell the place.
_NAMESPACES = {
    _RDF: ("rdf", "Description Alt Bag Seq li parseType resource", ""),
    "http://www.w3.org/XML/1998/namespace": ("xml", "lang", ""),
    "http://purl.org/dc/elements/1.1/": ("dc", "creator rights publisher date", "coverage"),
    "http://ns.adobe.com/xap/1.0/": ("xmp", "CreateDate ModifyDate", ""),
    "http://ns.adobe.com/xap/1.0/rights/": ("xmpRights", "Marked Owner UsageTerms WebStatement", ""),
    "http://creativecommons.org/ns#": ("cc", "license attributionName attributionURL morePermissions", ""),
    "http://ns.adobe.com/photoshop/1.0/": ("photoshop", "Credit Source DateCreated", "City State Country"),
    "http://ns.adobe.com/tiff/1.0/": ("tiff", exif.MAIN_TAGS, ""),
    "http://ns.adobe.com/exif/1.0/": ("exif", _CAMERA, "GPS.*"),
    "http://cipa.jp/exif/1.0/": ("exifEX", _CAMERA, ""),
    "http://ns.adobe.com/exif/1.0/aux/": ("aux", "Lens LensInfo", ""),
    "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/": ("Iptc4xmpCore", "", "Location CountryCode"),
    "http://iptc.org/std/Iptc4xmpExt/2008-02-29/": (
        "Iptc4xmpExt",
        "",
        "Location.* Sublocation City ProvinceState Country.* WorldRegion",
    ),
    PANORAMA: ("GPano", "ProjectionType UsePanoramaViewer .*Pixels .*Degrees InitialCameraDolly", ""),
}
_PACKET = (
    '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>'
    '<x:xmpmeta xmlns:x="adobe:ns:meta/">{}</x:xmpmeta><?xpacket end="w"?>'
)

for _namespace, (_prefix, *_) in _NAMESPACES.items():
    ElementTree.register_namespace(_prefix, _namespace)


def is_full_circle(packet: bytes) -> bool:
    """Whether it tells of a panorama whose left and right edges meet."""
    widths = dict(re.findall(rb"(CroppedAreaImage|FullPano)WidthPixels\W+(\d+)", packet)[::-1])
    return len(widths) == 2 and len(set(widths.values())) == 1


def safe(packet: bytes, keep_location: bool, keep_panorama: bool) -> bytes | None:
    """A new packet of the safe properties, which is empty if there are none. None if it cannot be read."""

    def is_safe(qualified: str) -> bool:
        namespace, _, name = qualified[1:].partition("}")
        _, names, places = _NAMESPACES.get(namespace, ("", "", ""))
        patterns = names.split() + places.split() * keep_location
        return (keep_panorama or namespace != PANORAMA) and any(re.fullmatch(one, name) for one in patterns)

    def copied(element: ElementTree.Element) -> ElementTree.Element:
        copy = ElementTree.Element(element.tag, {key: text for key, text in element.items() if is_safe(key)})
        copy.text = None if len(element) else element.text
        copy.extend([copied(child) for child in element if is_safe(child.tag)])
        return copy

    try:
        found = ElementTree.fromstring(packet.strip(b"\0 \r\n\t")).iter(f"{{{_RDF}}}RDF")
        root = copied(next(found))
    except (ElementTree.ParseError, StopIteration, RecursionError, LookupError, ValueError):
        return None
    root[:] = [description for description in root if len(description) or description.attrib]
    for description in root:
        description.set(f"{{{_RDF}}}about", "")
    return _PACKET.format(ElementTree.tostring(root, "unicode")).encode() if len(root) else b""
