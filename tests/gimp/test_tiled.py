"""Real Tiled, which lives beside GIMP. It exits with 0 whatever goes wrong, so check its picture."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from quiltcore import make_tile_set
from quiltcore.imaging.arrays import with_alpha
from tests.core.textures import clouds
from tools.provision import require_program

PAINT = """
const map = tiled.mapFormat("tmx").read(folder + "/map.tmx");
layers.forEach((corners, number) => {
    const edit = map.layerAt(number).wangEdit(map.tilesets[number].wangSets[0]);
    corners.forEach((row, y) => row.forEach((colour, x) => edit.setCorner(x, y, colour + 1)));
    edit.apply();
});
tiled.mapFormat("tmx").write(map, folder + "/map.tmx");
tiled.tilesetFormat("tsx").write(map.tilesets[0], folder + "/as-read.tsx");
"""
ROWS, COLUMNS, TILE = 10, 12, (24, 32)
SIZE = f'width="{COLUMNS}" height="{ROWS}"'
MAP = f'<map version="1.8" orientation="orthogonal" {SIZE} tilewidth="32" tileheight="24">{{}}</map>'
LAYER = (
    '<tileset firstgid="{0}001" source="{0}.tsx"/>'
    f'<layer {SIZE}><data encoding="csv">{",".join("0" * ROWS * COLUMNS)}</data></layer>'
)
NAME = 'Gräs & <b>"dirt"</b>'
FOUR_GROUNDS = {"terrain": [clouds(seed=each) // each for each in (2, 3, 4)], "padding": 2}
OVERLAY = {"terrain": "clear", "padding": 1}


@pytest.mark.parametrize(
    "kinds",
    [[{}], [{"variants": 6}], [{"terrain": clouds(seed=1) // 2}], [FOUR_GROUNDS, OVERLAY]],
    ids=["corners", "variants", "two grounds", "four grounds and an overlay"],
)
def test_tiled_paints_a_map_with_no_gap_and_no_wrong_tile(machine, tmp_path, kinds):
    if not machine.root:
        require_program("tiled", "tiled")
    sets = [make_tile_set(clouds(seed=9 * number), TILE, seed=1, **kind) for number, kind in enumerate(kinds)]
    rng = np.random.default_rng(0)
    layers = [rng.integers(0, each.corners.max() + 1, (ROWS + 1, COLUMNS + 1)).tolist() for each in sets]
    for number, tile_set in enumerate(sets):
        Image.fromarray(tile_set.sheet.image).save(tmp_path / (sheet := f"{number}: b & ö.png"))
        text = tile_set.layout.for_tiled(NAME, sheet, [f"{NAME}\x01", "other"])
        (tmp_path / f"{number}.tsx").write_text(text, "utf-8")
    (tmp_path / "map.tmx").write_text(MAP.format("".join(map(LAYER.format, range(len(sets))))))
    (tmp_path / "paint.js").write_text(
        f"const folder = {json.dumps(str(tmp_path))}, layers = {layers};{PAINT}"
    )

    for words in (["tiled", "--evaluate", "paint.js"], ["tmxrasterizer", "map.tmx", "map.png"]):
        machine.run(*words, cwd=tmp_path, HOME=tmp_path, QT_QPA_PLATFORM="offscreen")

    painted, expected = ElementTree.parse(tmp_path / "map.tmx"), np.zeros(4, np.uint8)
    for tile_set, corners, tileset, data in zip(
        sets, layers, painted.iter("tileset"), painted.iter("data"), strict=True
    ):
        numbers = np.array(data.text.split(","), int).reshape(ROWS, COLUMNS) - int(tileset.get("firstgid"))
        np.testing.assert_array_equal(tile_set.corners[numbers], tile_set.corners[tile_set.choose(corners)])
        assert len(np.unique(numbers)) > min(len(tile_set.corners), numbers.size) * 0.7
        laid = with_alpha(tile_set.lay(numbers))
        expected = np.where(laid[..., 3:] > 0, laid, expected)
    assert expected[..., 3].all()
    np.testing.assert_array_equal(Image.open(tmp_path / "map.png").convert("RGBA"), expected)

    tileset = ElementTree.parse(tmp_path / "as-read.tsx").getroot()
    grounds = list(tileset.iter("wangcolor"))
    assert (tileset.get("name"), grounds[0].get("name")) == (NAME, f"{NAME}\ufffd")
    icons = [int(each.get("tile")) for each in grounds]
    assert min(icons) >= 0 and (range(sets[0].corners.max() + 1) == sets[0].corners[icons].T).all()
