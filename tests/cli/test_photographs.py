"""The corrections with which the command starts, and the options that change them."""

import numpy as np
import pytest
from PIL import Image, PngImagePlugin

import quiltcore
from quiltcore.cli.arguments import parse
from tests.cli.pictures import colours, load, noise, store
from tests.core.maps import as_bytes, colour_of, normals_of, relief
from tests.core.textures import clouds, photographed, vignetted

FLAT = clouds(radius=1)
UNEVEN = vignetted(FLAT)
HOLE = np.pad(np.ones((24, 12), bool), ((36, 36), (0, 84)))
GUIDE = as_bytes(np.where(np.indices((96, 96, 1))[1] < 48, (1, 0, 0), (0, 0, 1)))


@pytest.fixture(autouse=True)
def files():
    store("flat.png", FLAT)
    store("uneven.png", UNEVEN)
    store("hole.png", as_bytes(HOLE))
    store("guide.png", GUIDE)
    store("layout.png", GUIDE.swapaxes(0, 1))


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (
            "synthesize uneven.png out.png --light auto --straighten -20,10,3 --scale 0.5",
            lambda: quiltcore.synthesize(
                UNEVEN, (96, 96), light="auto", straighten=(-20, 10, 3), scale=0.5, seed=7
            ),
        ),
        (
            "tileable uneven.png out.png --straighten 30,0 --scale 0.75",
            lambda: quiltcore.make_tileable(UNEVEN, straighten=(30, 0), scale=0.75, seed=7),
        ),
        (
            "fill uneven.png hole.png --tile out.png --light auto",
            lambda: quiltcore.fill(UNEVEN, HOLE, tile="both", light="auto", seed=7),
        ),
        (
            "transfer flat.png uneven.png out.png --scale auto --light auto",
            lambda: quiltcore.transfer(FLAT, UNEVEN, scale="auto", light="auto", seed=7),
        ),
        (
            "transfer flat.png layout.png out.png --sample-guide guide.png",
            lambda: quiltcore.transfer(FLAT, GUIDE.swapaxes(0, 1), sample_guide=GUIDE, seed=7),
        ),
    ],
)
def test_the_command_gives_what_python_gives_and_tells_the_amounts(exactly, line, call):
    size, *lines = exactly(f"{line} --seed 7 --stats").out.splitlines()
    quilt, told = call(), dict(line.rsplit(None, 1) for line in lines)
    assert np.array_equal(load("out.png").pixels, quilt.image)
    assert size.split(", ") == [f"{quilt.shape[1]}x{quilt.shape[0]}", *quilt.stats.corrections, "seed 7"]
    amounts = [float(part) for name in ("tilt", "scale", "shade") for part in told[name].split(",")]
    assert amounts == pytest.approx([*quilt.stats.tilt, quilt.stats.scale, quilt.stats.shade], abs=0.01)


@pytest.mark.parametrize("job", ["synthesize", "fill", "tileable"])
def test_corners_are_given_with_x_before_y(job):
    options = parse([job, "a.png", "out.png", "--straighten", "-2,1,90,5.5,80,60,4,70"]).options
    assert options["straighten"] == ((1, -2), (5.5, 90), (60, 80), (70, 4))


def test_flow_and_strip_are_flags():
    assert parse(["transfer", "a", "b", "c", "--flow", "outlines"]).options["flow"] == "outlines"
    assert parse(["tileable", "a", "b", "--strip", "vertical"]).options["strip"] == "vertical"


def test_a_tile_of_another_size_has_it_in_every_file(exactly):
    heights = relief((96, 96))
    store("colour.png", colour_of(heights))
    store("height.tif", heights.astype(np.float32))
    store("normal.png", normals_of(heights, "opengl"))
    exactly(
        "tileable colour.png c.png --also height.tif h.tif --also normal.png n.png --seams s.png "
        "--straighten 25,0 --scale 0.8"
    )
    colour, height, normal, seams = (load(name) for name in ("c.png", "h.tif", "n.png", "s.png"))
    assert colour.size == height.size == normal.size == seams.size != (96, 96)
    assert np.abs(colour_of(height.pixels[..., 0]).astype(int) - colour.pixels).max() <= 2
    assert np.linalg.norm(normal.pixels / 127.5 - 1, axis=2) == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(
    ("line", "dpi"),
    [("synthesize a.tif", 150), ("tileable a.tif", 150), ("transfer flat.png a.tif", 300)],
)
def test_a_scaled_sample_keeps_its_size_in_print(succeed, line, dpi):
    store("a.tif", FLAT, dpi=(300, 300))
    succeed(f"{line} out.tif --scale 0.5")
    assert load("out.tif").dpi == (dpi, dpi)


def save_cmyk(name, pixels):
    """With all that the three colours share printed in black."""
    white = pixels.max(2, keepdims=True) / 255
    inks = as_bytes(np.dstack([1 - pixels / 255 / white.clip(0.01), 1 - white]))
    Image.frombytes("CMYK", inks.shape[1::-1], inks.tobytes()).save(name)
    return inks


@pytest.mark.parametrize(
    "line",
    [
        "synthesize {} out.tif --light auto",
        "synthesize {} out.tif --even-light 1 --scale 0.7",
        "tileable {} out.tif --light auto --straighten 20,0",
        "fill {} hole.png out.tif --light auto",
    ],
)
def test_cmyk_stays_so_and_looks_as_its_colours_would(succeed, line):
    save_cmyk("print.tif", UNEVEN)
    store("seen.png", load("print.tif").pixels)
    succeed(line.format("seen.png"))
    expected = load("out.tif").pixels
    assert succeed(line.format("print.tif") + " --overwrite").err == "" and load("out.tif").inks is not None
    assert np.abs(load("out.tif").pixels.astype(int) - expected).mean() < 4


def test_a_levelled_fill_keeps_the_inks_around_its_hole(succeed):
    inks = save_cmyk("print.tif", UNEVEN)
    succeed("fill print.tif hole.png out.tif --light auto")
    assert np.array_equal(load("out.tif").inks[~HOLE], inks[~HOLE])


def test_shaded_cmyk_stays_cmyk_and_shows_the_target(succeed):
    save_cmyk("print.tif", FLAT)
    assert succeed("transfer print.tif uneven.png out.tif --shade 1").err == ""
    result = load("out.tif")
    assert result.inks is not None
    assert np.corrcoef(result.pixels.mean((0, 2)), UNEVEN.mean((0, 2)))[0, 1] > 0.9


def test_a_data_map_alone_is_not_relit(succeed):
    heights = store("wall_specular.png", UNEVEN[..., :1].astype(np.uint16) * 200)
    assert "is not relit" in succeed("synthesize wall_specular.png out.png --light auto").err
    assert colours(load("out.png").pixels) <= colours(heights)


@pytest.mark.parametrize(
    ("line", "corrections"),
    [
        ("synthesize uneven.png out.png", ["evened the light"]),
        ("synthesize slant.png out.png --size 64", ["straightened", "evened the light"]),
        ("tileable slant.png out.png", ["straightened", "evened the light"]),
        ("synthesize slant.png out.png --size 64 --light keep", ["straightened"]),
        ("synthesize slant.png out.png --size 64 --straighten none --light keep", []),
        ("synthesize even.png out.png --scale 0.5", ["scaled to 50%"]),
        ("synthesize uneven.png out.png --role uneven.png height", ["levelled the height"]),
        ("synthesize even.png out.png", []),
    ],
)
def test_the_commands_one_line_says_what_it_corrected(succeed, line, corrections):
    store("slant.png", vignetted(photographed(35)))
    store("even.png", np.tile(noise(size=(12, 12)), (8, 8, 1)))
    outcome = succeed(line)
    assert outcome.out.split(", ")[1:] == [*corrections, "seed 0\n"] and outcome.err == ""


def test_a_plain_command_gives_an_even_tile_of_an_unevenly_lit_photo(succeed):
    def unevenness(pixels):
        return np.asarray(Image.fromarray(pixels).convert("L").resize((3, 3), Image.Resampling.BOX)).std()

    succeed("tileable uneven.png out.png")
    assert unevenness(load("out.png").pixels) < unevenness(UNEVEN) / 3


@pytest.mark.parametrize(
    ("job", "names"),
    [
        ("synthesize", ["light", "straighten"]),
        ("transfer", ["light", "scale"]),
        ("fill", ["light", "straighten"]),
        ("tileable", ["light", "straighten"]),
        ("tileset", ["light", "straighten", "scale"]),
    ],
)
def test_the_corrections_start_as_automatic_and_the_help_says_so(job, names, capsys):
    options = parse([job, *"abc"[: 2 + (job == "transfer")]]).options
    with pytest.raises(SystemExit):
        parse([job, "--help"])
    entries = {
        entry.split()[0]: entry.split()[-1]
        for entry in capsys.readouterr().out.split("\n\nlooking")[0].split("\n  --")
    }
    for name in names:
        assert (options[name], entries[name]) == ("auto", "auto.")


@pytest.mark.parametrize(("full_width", "wraps"), [(96, True), (200, False)])
def test_a_hole_on_the_joint_of_a_full_panorama_is_one_hole(succeed, full_width, wraps):
    tags = (
        f'<rdf:Description GPano:CroppedAreaImageWidthPixels="96" GPano:FullPanoWidthPixels="{full_width}"/>'
    )
    chunks = PngImagePlugin.PngInfo()
    chunks.add_itxt("XML:com.adobe.xmp", tags)
    Image.fromarray(UNEVEN).save("around.png", pnginfo=chunks)
    store(
        "joint.png",
        np.roll(HOLE, -6, 1) * np.uint8(255),
    )
    succeed("fill around.png joint.png plain.png")
    succeed("fill around.png joint.png told.png --tile horizontal")
    assert np.array_equal(load("plain.png").pixels, load("told.png").pixels) == wraps
