"""Real Tiled, which lives beside GIMP. It exits with 0 whatever goes wrong, so check its picture."""

import json

import numpy as np
import pytest
from PIL import Image

from quiltcore import make_tile_set
from quiltcore.imaging.arrays import with_alpha
from tests.core.textures import clouds
from tools.provision import require_program

PAINT = """
const map = tiled.mapFormat("tmx").read(folder + "/map.tmx");
const tileset = map.tilesets[0], terrain = tileset.wangSets[0];
const edit = map.layerAt(0).wangEdit(terrain);
corners.forEach((row, y) => row.forEach((colour, x) => edit.setCorner(x, y, colour + 1)));
edit.apply();
tiled.mapFormat("tmx").write(map, folder + "/map.tmx");
const names = new TextFile(folder + "/names.json", TextFile.WriteOnly);
names.write(JSON.stringify([tileset.name, terrain.colorName(1)]));
names.commit();
"""
EMPTY_MAP = """\
<map version="1.8" orientation="orthogonal" width="12" height="10" tilewidth="32" tileheight="24">
<tileset firstgid="1" source="set.tsx"/><layer name="ground" width="12" height="10"/></map>"""
NAME = 'Gräs & <b>"dirt"</b>'


@pytest.mark.parametrize(
    "kind",
    [
        {},
        {"variants": 6},
        {"terrain": clouds(seed=1) // 2},
        {"terrain": [clouds(seed=each) // each for each in (2, 3, 4)], "padding": 2},
        {"terrain": "clear", "padding": 1},
    ],
    ids=" ".join,
)
def test_tiled_paints_a_map_in_which_every_joint_fits(machine, tmp_path, kind):
    if not machine.root:
        require_program("tiled", "tiled")
    tile_set = make_tile_set(clouds(), (24, 32), seed=1, **kind)
    corners = np.random.default_rng(0).integers(0, tile_set.corners.max() + 1, (11, 13))
    Image.fromarray(tile_set.sheet.image).save(tmp_path / "a: b & ö.png")
    text = tile_set.layout.for_tiled(NAME, "a: b & ö.png", [f"{NAME}\x01", "other"])
    (tmp_path / "set.tsx").write_text(text, "utf-8")
    (tmp_path / "map.tmx").write_text(EMPTY_MAP)
    script = f"const folder = {json.dumps(str(tmp_path))}, corners = {corners.tolist()};{PAINT}"
    (tmp_path / "paint.js").write_text(script)

    for words in (["tiled", "--evaluate", "paint.js"], ["tmxrasterizer", "map.tmx", "map.png"]):
        machine.run(*words, cwd=tmp_path, HOME=tmp_path, QT_QPA_PLATFORM="offscreen")

    assert json.loads((tmp_path / "names.json").read_text("utf-8")) == [NAME, f"{NAME}\ufffd"]
    tiles = with_alpha(tile_set.sheet.image)
    tiles = tile_set.cut(tiles * (tiles[..., 3:] > 0))
    cells = (
        np.asarray(Image.open(tmp_path / "map.png").convert("RGBA")).reshape(10, 24, 12, 32, 4).swapaxes(1, 2)
    )
    shown = (cells[:, :, None] == tiles).all((3, 4, 5))
    assert shown.any(-1).all()
    np.testing.assert_array_equal(
        tile_set.corners[shown.argmax(-1)], tile_set.corners[tile_set.choose(corners)]
    )
    assert shown.any((0, 1)).sum() > min(len(tile_set.corners), 120) * 0.7
