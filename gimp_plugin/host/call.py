"""What a procedure was called on: an image and its selected drawables."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

from gi.repository import Gimp

from gimp_plugin.host import lineage, sources
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.pixels import Format
from gimp_plugin.host.sources import Raster, Source
from gimp_plugin.i18n import _
from quiltcore.errors import QuiltError, pixels

_Known = TypeVar("_Known")


class Call:
    """`drawables` are what is quilted: the `selected` ones, or those that they were made from.

    A script gets just what it passes. For a person, a material's group stands for its maps.
    """

    def __init__(self, image: Gimp.Image, drawables: Sequence[Gimp.Drawable], scripted: bool = True) -> None:
        self.image, self.drawables, self.scripted = image, list(drawables), scripted
        self.check()
        self._choose(self.drawables if scripted else lineage.maps_in(self.drawables))
        self.selected = self.drawables
        self._known: dict[Hashable, Any] = {}
        # When a result is edited: the copies that stand in for the user's images, and what to tell of that.
        self.stand_ins: dict[Gimp.Image, Gimp.Image] = {}
        self.remark = ""

    def real(self, image: Gimp.Image) -> Gimp.Image:
        return self.stand_ins.get(image, image)

    @property
    def lead(self) -> Gimp.Drawable:
        """The topmost drawable."""
        return self.drawables[0]

    @property
    def above(self) -> Gimp.Drawable:
        """What the result goes on top of. Under an earlier result, it would not be seen."""
        selected = self.selected[0]
        if self.drawables == self.selected or sources.stack_position(selected, self.image) is None:
            return self.lead
        return lineage.whole_result(selected)

    @property
    def indexed(self) -> bool:
        return bool(self.image.get_base_type() == Gimp.ImageBaseType.INDEXED)

    @property
    def in_color(self) -> bool:
        return bool(self.image.get_base_type() == Gimp.ImageBaseType.RGB)

    def check(self) -> None:
        """Scripts can pass anything, and layers can be deleted while the dialog is open."""
        if not self.image or not self.image.is_valid():
            raise QuiltError(_("There is no image, or it has been closed. Open one, and try again."))
        if not self.drawables:
            raise QuiltError(_("No layer is selected. Select one; in a script, pass it in drawables."))
        if any(sources.stack_position(drawable, self.image) is None for drawable in self.drawables):
            raise QuiltError(_("The layer has been deleted, or is not in this image. Select another."))

    def earlier_sources(self, job: str) -> list[Gimp.Drawable]:
        """What the selected layers were made from, if they are the job's last result."""
        made_from = [lineage.source_of(drawable, job) for drawable in self.selected]
        if None in made_from or not all(lineage.is_latest(drawable, job) for drawable in self.selected):
            return []
        return list(dict.fromkeys(made_from))

    def work_on(self, drawables: Sequence[Gimp.Drawable]) -> None:
        """Quilt these, in whichever image they are."""
        if not all(map(sources.exists, drawables)):
            raise QuiltError(_("The layer has been deleted, or is not in this image. Select another."))
        self.image = drawables[0].get_image()
        self._choose(drawables)

    def once(self, key: Hashable, find: Callable[[], _Known]) -> _Known:
        """For what is slow to ask of GIMP, since the dialog plans at every change."""
        if key not in self._known:
            self._known[key] = find()
        return self._known[key]

    def source(self, drawable: Gimp.Drawable) -> Source:
        return self.once(("source", drawable.get_id()), lambda: sources.from_drawable(drawable))

    def raster(self, source: Source, rect: Rect) -> Raster:
        """Part of a source, with the values that it would have as a layer of this image."""
        key = "format", self.image.get_id(), source.has_alpha
        return Raster(source, rect, self.once(key, lambda: Format.of_layers_in(self.image, source.has_alpha)))

    def selected_part(self) -> Rect:
        """The selection's bounds on the leading drawable; all of the drawable if nothing is selected."""
        lead = self.source(self.lead)
        part = lead.bounds.overlap(sources.selection_bounds(self.image) or lead.bounds)
        if not part.area:
            text = _('The selection misses the layer "{name}". Select a part of it, or nothing.')
            raise QuiltError(text.format(name=lead.name))
        return part

    def selection_in(self, part: Rect) -> Raster | None:
        return sources.selection_raster(self.image, part) if sources.selection_bounds(self.image) else None

    def material(self, drawables: Sequence[Gimp.Drawable]) -> list[Source]:
        """The drawables as they look, once it is certain that they line up."""
        lead, *others = maps = [self.source(drawable) for drawable in drawables]
        for other in others:
            if other.bounds != lead.bounds:
                text = _("The maps of a material must match: {one}, but {other}. Align them, or select one.")
                raise QuiltError(text.format(one=_placement(lead), other=_placement(other)))
        return maps

    def _choose(self, drawables: Sequence[Gimp.Drawable]) -> None:
        self.drawables = sorted(drawables, key=lambda each: sources.stack_position(each, self.image) or 0)


def _placement(source: Source) -> str:
    x, y = source.bounds[:2]
    text = _('"{name}" is {size} at {x}, {y}')
    return text.format(name=source.name, size=pixels(source.bounds.shape), x=x, y=y)
