"""Stones, facets and loose things are found, and nothing is found in a plain grain."""

from dataclasses import replace

import numpy as np
import pytest

from quiltcore.sample.atlas import TURNS, Atlas
from quiltcore.sample.elements.record import elements_of
from quiltcore.sample.elements.regions import islands
from quiltcore.sample.elements.survey import smoothed
from quiltcore.sample.source import whole_source
from quiltcore.schema.options import Settings
from tests.core.surfaces import facets, leaves, paving


def found_in(*pictures, height=None, flips="none"):
    sources = [replace(whole_source(0, each, None, Settings(), None), height=height) for each in pictures]
    atlas = Atlas.of([source.crop for source in sources], [TURNS[flips]] * len(sources), (0, 0))
    return elements_of(sources, atlas, None)


def agreement(labels, truth):
    """The share of the pixels whose label and true element are each other's largest part."""
    table = np.zeros((labels.max() + 1, truth.max() + 1))
    np.add.at(table, (labels, truth), 1)
    return min(table.max(0).sum(), table.max(1).sum()) / table.sum()


@pytest.mark.parametrize("colours", [{}, {"stone": (135, 75, 60), "joint": (190, 185, 170)}])
@pytest.mark.parametrize("zoom", [1, 5])
def test_stones_are_found_between_dark_or_pale_joints(colours, zoom):
    picture, stones = (each.repeat(zoom, 0).repeat(zoom, 1) for each in paving(**colours))
    found = found_in(picture)
    assert not found.loose
    assert agreement(found.labels[stones], islands(stones)[stones]) > 0.95
    assert (found.bodies == stones).mean() > 0.92
    assert 24 * zoom < min(found.size) <= max(found.size) < 40 * zoom
    assert not found.whole[found.labels[[0, -1]]].any()


def test_a_height_map_shows_joints_that_the_colours_do_not():
    height, stones = paving()
    colours = np.random.default_rng(1).integers(100, 140, height.shape, np.uint8)
    assert found_in(colours) is None
    assert agreement(found_in(colours, height=height[..., 0]).labels[stones], islands(stones)[stones]) > 0.95


def test_facets_are_found_by_their_edges():
    picture, cells = facets()
    assert agreement(found_in(picture).labels, cells) > 0.9


def test_things_are_found_on_their_ground():
    picture, things = leaves()
    found = found_in(picture)
    assert found.loose
    assert found.labels[things].all()
    assert (found.bodies == things).mean() > 0.95


@pytest.mark.parametrize("rounds", [0, 2, 20])
def test_a_grain_has_none(rounds):
    assert found_in(smoothed(np.random.default_rng(0).random((200, 200)), rounds)) is None


def test_each_sample_has_its_own_labels_in_every_flip():
    pages = np.array_split(found_in(paving(1)[0], paving(2)[0], flips="horizontal").labels, 4)
    first, mirrored, second, _ = (set(page[:192].ravel()) - {0} for page in pages)
    assert first == mirrored
    assert not first & second
