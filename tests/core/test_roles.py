import subprocess
import sys

import pytest

from quiltcore.schema.roles import leading_first, roles_from_names

SETS = {
    "ambientCG": {
        "Metal032_1K-JPG_Color.jpg": "color",
        "Metal032_1K-JPG_NormalGL.jpg": "opengl",
        "Metal032_1K-JPG_NormalDX.jpg": "directx",
        "Metal032_1K-JPG_Metalness.jpg": "metallic",
        "Metal032_1K-JPG_AmbientOcclusion.jpg": "occlusion",
        "Metal032_1K-JPG_Displacement.jpg": "height",
        "Metal032.png": None,
    },
    "Poly Haven": {
        "rough_wood_diff_4k.jpg": "color",
        "rough_wood_nor_gl_4k.exr": "opengl",
        "rough_wood_nor_dx_4k.exr": "directx",
        "rough_wood_rough_4k.exr": "roughness",
        "rough_wood_arm_4k.jpg": "packed",
        "rough_wood_disp_4k.png": "height",
        "rough_wood_4k.jpg": None,
    },
    "Unreal": {
        "T_Brick_01_D.TGA": "color",
        "T_Brick_01_BC.TGA": "color",
        "T_Brick_01_N.TGA": "normal",
        "T_Brick_01_ORM.TGA": "packed",
        "T_Brick_01_R.TGA": "roughness",
    },
    "Substance": {
        "Wall_Base_Color.png": "color",
        "Wall_Normal.png": "normal",
        "Wall_Normal_OpenGL.png": "opengl",
        "Wall_Normal_DirectX.png": "directx",
        "Wall_Mixed_AO.png": "occlusion",
        "Wall_OcclusionRoughnessMetallic.png": "packed",
        "Wall_World_Space_Normal.png": "data",
        "Wall_Color_ID.png": "id",
        "Wall_Height.1001.png": "height",
    },
    "Poliigon": {
        "Tiles05_COL_2K_METALNESS.png": "color",
        "Tiles05_NRM_2K_METALNESS.png": "normal",
        "Tiles05_DISP16_2K_METALNESS.tif": "height",
        "Tiles05_METALNESS_2K_METALNESS.png": "metallic",
    },
    "further colours": {
        "Silk_BaseColor.png": "color",
        "Silk_SheenColor.png": "data",
        "Silk_coatColor.png": "data",
        "Silk_Transmission_Colour.png": "data",
        "Silk_SpecularColor.png": "specular",
        "Silk_EmissiveColor.png": "emission",
        "Silk_NormalBump.png": "normal",
    },
    "layers": {"Normal map copy #1": "normal", "ALBEDO": "color", "Layer D": None, "Background": None},
    "only normals": {"a_nor_gl.png": "opengl", "a_nor_dx.png": "directx"},
    "alone": {"metal_plate_nor_gl_1k.png": "opengl"},
    "words within words": {"north farm.png": None, "collage.png": None, "壁.png": None, "": None},
}


@pytest.mark.parametrize("maker", SETS)
def test_names_as_their_makers_write_them(maker):
    assert dict(zip(SETS[maker], roles_from_names(list(SETS[maker])))) == SETS[maker]


def test_colour_leads_and_else_the_relief():
    assert leading_first(["opengl", "roughness", "color"]) == [2, 0, 1]
    assert leading_first(["metallic", "height"]) == [1, 0]


def test_it_loads_without_numpy(pytestconfig):
    code = "import sys, quiltcore.schema.roles; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=pytestconfig.rootpath).returncode == 0


def test_a_stray_name_does_not_make_the_material_a_role():
    names = ["Metal01.png", "Metal01_1K_Color.png", "Metal01_1K_Roughness.png", "logo.png"]
    assert roles_from_names(names) == [None, "color", "roughness", None]
    assert roles_from_names(["Roughness", "Roughness detail", "Color"]) == ["roughness", "roughness", "color"]
