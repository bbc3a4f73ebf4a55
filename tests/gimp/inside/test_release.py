"""Script-Fu passes arguments by position, and presets store them by name."""

import pytest

from quiltcore.options import JOBS
from tests.gimp.scene import Gimp
from tests.release.offered import RELEASED


@pytest.mark.parametrize("job", JOBS)
def test_each_procedure_keeps_its_arguments_in_order_and_its_defaults(job):
    procedure = Gimp.get_pdb().lookup_procedure(f"plug-in-quilt-{job}")
    released = RELEASED["procedures"][job]
    assert [argument.name for argument in procedure.get_arguments()][: len(released)] == released
    returned = ["layer", "pattern"] if "output" in released else ["layer"]
    assert [value.name for value in procedure.get_return_values()][: len(returned)] == returned
    config = procedure.create_config()
    for name, option in RELEASED["options"][job].items():
        assert config.get_property(name.replace("_", "-")) == (option["default"] or 0), name
