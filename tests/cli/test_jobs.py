import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import quiltcore
from quiltcore.cli.arguments import _COMMANDS, parse
from quiltcore.schema.options import options_for
from tests.cli.pictures import colours, load, noise, srgb_profile, store, swapped_profile

HOLE = np.zeros((40, 48), bool)
HOLE[14:24, 20:32] = True


@pytest.fixture(autouse=True)
def files():
    store("a.png", noise())
    store("b.png", noise(seed=1))
    store("hole.png", HOLE * np.uint8(255))


def result(name="out.png"):
    return load(name).pixels


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (
            "synthesize a.png out.png --size 90x60 --patch 16x12 --overlap 4x3 --weights 1,0,.5",
            lambda: quiltcore.synthesize(
                noise(), (60, 90), patch=(12, 16), overlap=(3, 4), weights=(1, 0, 0.5), seed=7
            ),
        ),
        (
            "synthesize --tile a.png out.png",
            lambda: quiltcore.synthesize(noise(), (80, 96), tile=True, seed=7),
        ),
        (
            "synthesize a.png --tile vertical b.png --size 64 out.png",
            lambda: quiltcore.synthesize([noise(), noise(seed=1)], (64, 64), tile="vertical", seed=7),
        ),
        (
            "synthesize a.png out.png --sample-mask hole.png",
            lambda: quiltcore.synthesize(noise(), (80, 96), sample_mask=HOLE, seed=7),
        ),
        (
            "transfer a.png b.png out.png --mask hole.png --likeness .9 --shade 1",
            lambda: quiltcore.transfer(noise(), noise(seed=1), mask=HOLE, likeness=0.9, shade=1, seed=7),
        ),
        ("fill a.png hole.png out.png", lambda: quiltcore.fill(noise(), HOLE, seed=7)),
        (
            "fill a.png hole.png out.png --sample b.png",
            lambda: quiltcore.fill(noise(), HOLE, sample=noise(seed=1), seed=7),
        ),
        ("tileable a.png out.png", lambda: quiltcore.make_tileable(noise(), seed=7)),
    ],
)
def test_the_command_gives_what_python_gives(exactly, line, call):
    exactly(f"{line} --seed 7")
    assert np.array_equal(result(), call().image)


@pytest.mark.parametrize("job", _COMMANDS)
def test_every_option_has_a_flag_with_help(job, capsys):
    with pytest.raises(SystemExit, match="0"):
        parse([job, "--help"])
    flags = set(re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.MULTILINE))
    assert {"--" + name.replace("_", "-") for name in options_for(job)} <= flags


def test_the_seed_that_a_run_tells_repeats_it(command, succeed):
    seed = command("synthesize a.png first.png").out.split()[-1]
    succeed(f"synthesize a.png out.png --seed {seed}")
    assert np.array_equal(result(), result("first.png"))


def test_seams_and_stats(succeed):
    told = succeed("synthesize a.png out.png --patch 16x12 --seed 1 --seams seams.png --stats").out
    quilt = quiltcore.synthesize(noise(), (80, 96), patch=(12, 16), seed=1)
    assert np.array_equal(result("seams.png")[..., 0] > 0, quilt.seams)
    assert re.search(r"patch +16x12\n", told) and re.search(rf"patches +{quilt.stats.patches}\n", told)


def test_extending_keeps_the_middle_and_grows_a_border_of_its_colours(exactly):
    exactly("fill a.png out.png --extend 9")
    assert result().shape == (58, 66, 3)
    assert np.array_equal(result()[9:-9, 9:-9], noise())
    assert colours(result()) == colours(noise()) and len(colours(result()[:9, :9])) > 20


def test_a_fill_copies_from_within_its_reach(succeed):
    wide, hole = noise(size=(160, 160)), np.pad(np.ones((8, 8), bool), 76)
    store("wide.png", wide)
    store("spot.png", hole * np.uint8(255))
    succeed("fill wide.png spot.png out.png --reach 24 --light keep")
    assert colours(result()[hole]) <= colours(wide[52:108, 52:108])


def test_fill_without_a_mask_fills_what_is_clear(succeed):
    store("holed.png", np.dstack([noise(), ~HOLE * np.uint8(255)]))
    succeed("fill holed.png out.png")
    assert (result()[..., 3] == 255).all() and np.array_equal(result()[~HOLE, :3], noise()[~HOLE])


@pytest.mark.parametrize(
    "line",
    [
        "synthesize a.png out.png --flips all",
        "synthesize a.png b.png out.png",
        "transfer a.png hole.png out.png",
        "fill a.png hole.png out.png --extend 5",
        "fill a.png hole.png out.png --sample b.png",
        "tileable a.png out.png",
    ],
)
def test_a_materials_maps_stay_aligned_and_keep_their_depth(exactly, line):
    for name in ("a.png", "b.png"):
        if name in line:
            store(f"deep-{name}", result(name)[..., :1] * np.uint16(200))
            line += f" --also deep-{name} height.png"
    exactly(line)
    assert np.array_equal(result("height.png"), result()[..., :1] * np.uint16(200))


@pytest.mark.parametrize("convention", ["opengl", "directx"])
def test_only_the_named_normal_map_is_turned(exactly, convention):
    quilt = quiltcore.synthesize(noise(), (80, 96), flips="all", seed=3)
    line = "synthesize a.png out.png --also b.png n.png --flips all --seed 3"
    exactly(f"{line} --role b.png {convention}")
    assert np.array_equal(result(), quilt.image)
    assert np.array_equal(result("n.png"), quilt.render(noise(seed=1), normal_map=convention))
    exactly(f"{line} --role ./a.png {convention}")
    quilt = quiltcore.synthesize(noise(seed=1), (80, 96), flips="all", seed=3)  # now this is the colour map
    assert np.array_equal(result(), quilt.render(noise(), normal_map=convention))
    assert np.array_equal(result("n.png"), quilt.render(noise(seed=1)))


def test_a_masked_transfer_of_a_normal_map_keeps_the_rest_of_the_target(succeed):
    succeed("transfer a.png b.png out.png --mask hole.png --flips all --role a.png normal")
    assert np.array_equal(result()[~HOLE], noise(seed=1)[~HOLE])


def test_upper_case_spaces_and_accents_in_names(exactly):
    Path("a.png").rename("Mur à 100% 壁.PNG")
    exactly("synthesize", "Mur à 100% 壁.PNG", "ré sultat.TIFF")
    assert colours(result("ré sultat.TIFF")) <= colours(noise())


def test_a_transfer_takes_the_samples_profile_and_the_targets_resolution(succeed):
    profile = srgb_profile()
    store("a.png", noise(), profile=profile, dpi=(72, 72))
    store("b.tif", noise(seed=1), dpi=(300, 300))
    succeed("transfer a.png b.tif out.tif")
    assert (load("out.tif").profile, load("out.tif").dpi) == (profile, (300, 300))


def test_a_sample_is_converted_to_the_images_profile(exactly):
    store("blue.png", np.full((40, 48, 3), (255, 0, 0), np.uint8), profile=swapped_profile())
    exactly("fill a.png hole.png out.png --sample blue.png")
    assert np.allclose(result()[HOLE], (0, 0, 255), atol=2)


def test_cmyk_keeps_its_inks_where_the_format_can(exactly):
    inks = noise(4)
    Image.frombytes("CMYK", (48, 40), inks.tobytes()).save("print.tif")
    exactly("synthesize print.tif out.tif --seed 1")
    exactly("synthesize print.tif out.png --seed 1")
    assert colours(load("out.tif").inks) <= colours(inks)
    assert np.array_equal(result("out.tif"), result())


def test_progress_shows_only_on_a_terminal(succeed, monkeypatch):
    assert succeed("synthesize a.png out.png").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    drawn = succeed("synthesize a.png out.png").err
    assert "  0%" in drawn and "100%" in drawn and drawn.endswith(" \r")


def test_python_m_quiltcore_passes_on_the_exit_status():
    command = [sys.executable, "-m", "quiltcore", "synthesize", "none.png", "out.png"]
    done = subprocess.run(command, cwd=Path(quiltcore.__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 2 and "none.png" in done.stderr


def test_each_valid_pngsuite_file_gives_its_own_colours(exactly, public_images):
    paths = sorted((public_images / "formats/pngsuite").glob("[!x]*.png"))
    assert len(paths) > 150
    for path in paths:
        exactly("synthesize", path, "out.png", "--size", "48", "--seed", "1")
        made, original = result(), load(path).pixels
        assert made.dtype == original.dtype, path.name
        if made.shape[2] < original.shape[2]:  # a cut-out gives a solid texture, whose palette needs no alpha
            original = original[original[..., -1] == 255][:, :-1]
        assert colours(made) <= colours(original), path.name
