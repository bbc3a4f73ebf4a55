"""What a procedure was called on: an image and its selected drawables."""

from __future__ import annotations

from collections.abc import Sequence

from gi.repository import Gimp

from gimp_plugin.host import sources
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.sources import Raster, Source
from gimp_plugin.i18n import _
from quiltcore.errors import QuiltError, pixels


class Call:
    def __init__(self, image: Gimp.Image, drawables: Sequence[Gimp.Drawable]) -> None:
        self.image = image
        self.drawables = list(drawables)
        self.check()
        self.drawables.sort(key=lambda drawable: sources.stack_position(drawable, image) or 0)
        self._sources: dict[int, Source] = {}
        self._formats: dict[bool, Format] = {}

    @property
    def lead(self) -> Gimp.Drawable:
        """The topmost selected drawable."""
        return self.drawables[0]

    @property
    def indexed(self) -> bool:
        return bool(self.image.get_base_type() == Gimp.ImageBaseType.INDEXED)

    def check(self) -> None:
        """Scripts can pass anything, and layers can be deleted while the dialog is open."""
        if not self.image or not self.image.is_valid():
            raise QuiltError(_("There is no image, or it has been closed. Open one, and try again."))
        if not self.drawables:
            raise QuiltError(_("No layer is selected. Select one; in a script, pass it in drawables."))
        if any(sources.stack_position(drawable, self.image) is None for drawable in self.drawables):
            raise QuiltError(_("The layer has been deleted, or is not in this image. Select another."))

    def has_selected(self, name: str) -> bool:
        return any(drawable.get_name() == name for drawable in self.drawables)

    def source(self, drawable: Gimp.Drawable) -> Source:
        """Cached, since applying live filters is slow and the dialog plans at every change."""
        if drawable.get_id() not in self._sources:
            self._sources[drawable.get_id()] = sources.from_drawable(drawable)
        return self._sources[drawable.get_id()]

    def raster(self, source: Source, rect: Rect) -> Raster:
        """Part of a source, with the values that it would have as a layer of this image."""
        if source.has_alpha not in self._formats:
            self._formats[source.has_alpha] = Format.of_layers_in(self.image, source.has_alpha)
        return Raster(source, rect, self._formats[source.has_alpha])

    def selected_part(self) -> Rect:
        """The selection's bounds on the leading drawable; all of the drawable if nothing is selected."""
        lead = self.source(self.lead)
        part = lead.bounds.overlap(sources.selection_bounds(self.image) or lead.bounds)
        if not part.area:
            text = _('The selection misses the layer "{name}". Select a part of it, or nothing.')
            raise QuiltError(text.format(name=lead.name))
        return part

    def material(self, rect: Rect) -> list[Raster]:
        """The same part of each selected drawable, from the top down."""
        lead, *others = maps = [self.source(drawable) for drawable in self.drawables]
        for other in others:
            if other.bounds != lead.bounds:
                text = _("The maps of a material must match: {one}, but {other}. Align them, or select one.")
                raise QuiltError(text.format(one=_placement(lead), other=_placement(other)))
        return [self.raster(source, rect) for source in maps]


def _placement(source: Source) -> str:
    x, y = source.bounds[:2]
    text = _('"{name}" is {size} at {x}, {y}')
    return text.format(name=source.name, size=pixels(source.bounds.shape), x=x, y=y)
