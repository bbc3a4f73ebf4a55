"""The dialog's drafts, through the same plan and runner, but without the window."""

from contextlib import closing

import numpy as np
import pytest

from tests.gimp import scene
from tests.gimp.scene import Gimp, photo


@pytest.mark.parametrize("job", ["synthesize", "transfer", "fill", "extend", "tileable"])
def test_a_draft_is_a_smaller_likeness(job):
    from gimp_plugin.host.call import Call
    from gimp_plugin.link.runner import Runner
    from gimp_plugin.procedures import PROCEDURES, arguments

    image = scene.new_image(341, 323)
    layer = scene.add_layer(image, photo("ihc", 301, 307), at=(34, 22))
    if job in ("transfer", "fill"):
        scene.select(image, 101, 103, 150, 131)
    name = f"plug-in-quilt-{'fill' if job == 'extend' else job}"
    values = arguments.values_of(Gimp.get_pdb().lookup_procedure(name).create_config())
    values |= {"patch": 45, "overlap": 10, "sample": layer if job == "transfer" else None}
    plan = PROCEDURES[name].plan(Call(image, [layer]), values)
    bands = []
    with closing(Runner()) as runner:
        runner.quilt(plan.inputs.values(), plan.draft(plan.frame.area // 4 + 1), lambda _progress: None)
        size = runner.ask({"do": "picture"}, bands.append)["size"]
    np.testing.assert_allclose(size, np.array(plan.frame.shape) / 2, atol=1)
    picture = np.frombuffer(bands[0].payload, np.uint8).reshape(*size, -1)
    assert scene.colors(picture[..., :3]) <= scene.colors(photo("ihc", 301, 307))
