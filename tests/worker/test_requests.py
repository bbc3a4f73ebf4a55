"""The worker as a real process, through its client."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from skimage import data

import quiltcore
from gimp_plugin.errors import CancelledError, WorkerError
from gimp_plugin.link import client
from gimp_plugin.link.client import Worker
from gimp_plugin.link.launch import Interpreter
from gimp_plugin.link.protocol import read_message, write_message

CHECKOUT = Path(client.__file__).parents[2]
SAMPLE = data.immunohistochemistry()[:64, :80]
EXACT = {"seed": 3, "light": "keep", "straighten": "none"}
SMALL_JOB = {"name": "synthesize", "maps": [[["a"]]], "size": (90, 110), "options": EXACT}
LONG_JOB = {**SMALL_JOB, "size": (6000, 6000), "options": {"patch": 8, "search": "exact"}}


@pytest.fixture
def worker():
    with Worker(CHECKOUT, Interpreter(sys.executable)) as started:
        put(started, "a", SAMPLE)
        yield started


def put(worker, name, array):
    worker.put(name, array.shape, array.dtype.name, [array[:9].tobytes(), array[9:].tobytes()])


def fetch(worker, request, dtype=np.uint8):
    bands = []
    worker.ask(request, bands.append)
    return np.vstack([np.frombuffer(payload, dtype).reshape(header["shape"]) for header, payload in bands])


def test_one_quilt_renders_any_map_and_its_preview(worker):
    expected = quiltcore.synthesize(SAMPLE, (90, 110), seed=3)
    depth = np.random.default_rng(0).random((64, 80, 1), np.float32)
    put(worker, "depth", depth)
    outcome = worker.ask({"do": "run", "job": SMALL_JOB})
    assert (outcome["seed"], tuple(outcome["patch"])) == (3, expected.stats.patch)
    assert np.array_equal(
        fetch(worker, {"do": "render", "sources": ["depth"]}, np.float32), expected.render(depth)
    )
    assert np.array_equal(fetch(worker, {"do": "picture"}), expected.image)
    assert np.array_equal(fetch(worker, {"do": "picture", "original": True}), SAMPLE)
    marked = fetch(worker, {"do": "picture", "seams": True})
    assert np.array_equal((marked != expected.image).any(axis=2), expected.seams)


def test_a_fills_preview_shows_it_in_its_surroundings(worker):
    hole = np.zeros((64, 80, 1), np.uint8)
    hole[20:35, 30:50] = 255
    put(worker, "hole", hole)
    job = {"name": "fill", "maps": [[["a"]]], "selection": "hole", "frame": (64, 80), "offset": (0, 0)}
    assert worker.ask({"do": "run", "job": job | {"options": EXACT}})["box"] == [20, 30, 35, 50]
    expected = quiltcore.fill(SAMPLE, hole[..., 0] > 0, seed=3).image
    assert np.array_equal(fetch(worker, {"do": "picture"})[..., :3], expected)
    assert np.array_equal(fetch(worker, {"do": "picture", "original": True}), SAMPLE)


def test_a_cancel_ends_the_job_and_spares_the_next(worker):
    with pytest.raises(CancelledError):
        worker.ask({"do": "run", "job": LONG_JOB}, lambda _progress: worker.cancel())
    worker.cancel()
    assert worker.ask({"do": "run", "job": SMALL_JOB})["box"] == [0, 0, 90, 110]


def test_the_worker_outlives_bad_requests(worker):
    with pytest.raises(quiltcore.QuiltError, match="500"):
        worker.ask({"do": "run", "job": SMALL_JOB | {"options": {"patch": 500}}})
    with pytest.raises(quiltcore.QuiltError, match="GB of memory"):
        worker.ask({"do": "allocate", "name": "b", "shape": (10**7, 10**7, 4), "dtype": "float32"})
    with pytest.raises(WorkerError, match="'dance' is not a request"):
        worker.ask({"do": "dance"})
    assert worker.ask({"do": "run", "job": SMALL_JOB})["seed"] == 3


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_running_out_of_memory_gives_a_message(worker):
    import resource

    resource.prlimit(worker._process.pid, resource.RLIMIT_AS, (1 << 30, 1 << 30))
    with pytest.raises(WorkerError, match="ran out of memory"):
        worker.ask({"do": "allocate", "name": "b", "shape": (1 << 15, 1 << 15, 1), "dtype": "uint8"})


def test_a_killed_worker_gives_a_message(worker):
    with pytest.raises(WorkerError, match="killed"):
        worker.ask({"do": "run", "job": LONG_JOB}, lambda _progress: worker._process.kill())


def test_the_worker_exits_in_mid_job_when_its_input_closes():
    command = Interpreter(sys.executable).command(client._SERVE, CHECKOUT)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        write_message(process.stdin, {"do": "allocate", "name": "a", "shape": SAMPLE.shape, "dtype": "uint8"})
        write_message(process.stdin, {"do": "append", "name": "a"}, SAMPLE.tobytes())
        write_message(process.stdin, {"do": "run", "job": LONG_JOB})
        while "progress" not in read_message(process.stdout).header:
            pass
        process.stdin.close()
        assert b'"end"' not in process.stdout.read()
    assert process.returncode == 0


def test_prove_passes_a_working_install_and_explains_a_broken_one(tmp_path):
    client.prove(CHECKOUT, sys.executable)
    with pytest.raises(WorkerError, match="/gone/python cannot be started"):
        client.prove(CHECKOUT, "/gone/python")
    (tmp_path / "numpy.py").write_text("raise ImportError('a broken NumPy')")
    with pytest.raises(WorkerError, match="a broken NumPy"):
        client.prove(CHECKOUT, sys.executable, [str(tmp_path)])
