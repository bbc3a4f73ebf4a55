"""Copies of the images that a job has read, put back as they were then. The user's own stay as they are."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from gi.repository import Gimp

from gimp_plugin.host import lineage, sources
from gimp_plugin.host.call import Call
from gimp_plugin.host.geometry import Rect
from gimp_plugin.host.record import Record, fingerprint, restore_selection

Replace = Callable[[str], Gimp.Drawable]  # gives a drawable in place of the one of this name, or raises


@contextmanager
def as_it_was(
    record: Record, home: Gimp.Image, replace: Replace
) -> Iterator[tuple[Call, dict[str, Gimp.Drawable]]]:
    """The job's call, and the drawables among its arguments. `home` is the image that its result is in."""
    references = [*record["drawables"], *record["chosen"].values()]
    states = [record["images"][each["image"]] for each in references]
    known = {each.get("fingerprint") for each in references}
    found = [
        _found(each, state, home, known) or replace(each["name"]) for each, state in zip(references, states)
    ]
    twins: dict[Gimp.Image, Gimp.Image] = {}
    with ExitStack() as scratch:
        for drawable, state in zip(found, states):
            if (image := drawable.get_image()) not in twins:
                twins[image] = scratch.enter_context(sources.scratch(_twin_of(image)))
                _restore(twins[image], state, image == home and state["is_home"], found)
        copies = [_copy_of(drawable, twins[drawable.get_image()]) for drawable in found]
        for copy, reference in zip(copies, references):
            item = sources.layer_of(copy) or copy
            item.set_name(reference["name"])  # by which its role is told
            if item.is_layer() and not item.is_group():
                item.set_offsets(*reference["bounds"][:2])
        count = len(record["drawables"])
        call = Call(copies[0].get_image(), copies[:count], record["scripted"])
        call.stand_ins = {twin: image for image, twin in twins.items()}
        yield call, dict(zip(record["chosen"], copies[count:]))


def _found(reference: Record, state: Record, home: Gimp.Image, known: set[int]) -> Gimp.Drawable | None:
    """Another image is known only by its layers. Reopened, it may have other tattoos.

    A layer that has changed still counts, but not one that has another of the job's `known` fingerprints.
    """
    if state["is_home"]:
        item = sources.by_tattoo(home, reference["tattoo"])
    else:
        shape = Rect(*reference["bounds"]).shape
        items = [each for image in Gimp.get_images() if image != home for each in sources.stack_of(image)]

        def likeness(each: Gimp.Drawable) -> tuple[int, int]:
            has_name, has_tattoo = (
                each.get_name() == reference["name"],
                each.get_tattoo() == reference["tattoo"],
            )
            return 2 * has_name + has_tattoo, -each.get_id()

        alike = [each for each in items if sources.bounds_of(each).shape == shape and likeness(each)[0]]
        same = [each for each in alike if fingerprint(each) == reference.get("fingerprint")]
        changed = (each for each in alike if fingerprint(each) not in known)
        item = max(same or changed, key=likeness, default=None)
    return item.get_mask() if item and reference["is_mask"] else item


def _twin_of(image: Gimp.Image) -> Gimp.Image:
    twin = image.duplicate()
    for item, copy in zip(sources.stack_of(image), sources.stack_of(twin)):
        copy.set_tattoo(item.get_tattoo())
        copy.set_lock_position(False)
        copy.set_lock_visibility(False)
    return twin


def _copy_of(drawable: Gimp.Drawable, twin: Gimp.Image) -> Gimp.Drawable:
    copy = sources.by_tattoo(twin, (sources.layer_of(drawable) or drawable).get_tattoo())
    assert copy
    return copy.get_mask() if drawable.is_layer_mask() else copy


def _restore(twin: Gimp.Image, state: Record, is_same: bool, used: list[Gimp.Drawable]) -> None:
    """Where it `is_same`, its layers also get their places back, and later ones are taken away."""
    if is_same:
        twin.resize(*state["size"], 0, 0)
        known = {tattoo for tattoo, *_place in state["layers"]} | {each.get_tattoo() for each in used}
        for layer in list(sources.layers_of(twin))[::-1]:
            is_later = layer.get_tattoo() not in known
            if is_later and lineage.origin_of(layer) and not (layer.is_group() and layer.get_children()):
                twin.remove_layer(layer)
            elif is_later and not layer.is_group():
                layer.set_visible(False)
        for tattoo, x, y, is_visible in state["layers"][::-1]:
            if layer := twin.get_layer_by_tattoo(tattoo):
                twin.reorder_item(layer, layer.get_parent(), 0)
                layer.set_visible(is_visible)
                if not layer.is_group():
                    layer.set_offsets(x, y)
    restore_selection(twin, state["selection"])
