"""What the client says when its worker dies. tests/worker has the conversation with a live one."""

import sys
from pathlib import Path

import pytest

from gimp_plugin.errors import WorkerError
from gimp_plugin.link import client, launch

CHECKOUT = Path(client.__file__).parents[2]
if sys.platform == "win32":
    DEATHS = {
        "os._exit(0xC06D007E - 2**32)": "crashed with code 0xc06d007e",  # a library was not found
        "os.write(2, b'A warning'); os._exit(0xC0000005 - 2**32)": "crashed with code 0xc0000005.*A warning",
        "os.kill(os.getpid(), 1)": r"It was killed\. Try again",
    }
else:
    DEATHS = {
        "os.kill(os.getpid(), 15)": "crashed with signal 15",
        "os.write(2, b'A warning'); os.kill(os.getpid(), 15)": "crashed with signal 15.*A warning",
        "os.kill(os.getpid(), 9)": "killed, perhaps for lack of memory",
    }
DEATHS |= {"os._exit(3)": "crashed with code 0x3", "raise ImportError('Zoë 質')": "ImportError: Zoë 質$"}


@pytest.mark.parametrize(("death", "message"), DEATHS.items())
def test_a_death_is_told_as_it_was(tmp_path, death, message):
    (tmp_path / "numpy.py").write_text(f"import os\n{death}", encoding="utf-8")
    with pytest.raises(WorkerError, match=message) as caught:
        client.Worker(CHECKOUT, launch.Interpreter(sys.executable, (str(tmp_path),)))
    assert ("memory" in str(caught.value)) == ("memory" in message)
