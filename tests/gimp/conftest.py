import os
import shutil
import time
from pathlib import Path

import pytest

from tests.gimp import stage
from tests.gimp.desktop import SCREEN, Desktop, kill
from tests.gimp.harness import Profile, RunningGimp
from tests.gimp.machine import UnavailableError, find_machine


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep this folder in one process, so that it starts GIMP and installs packages only once."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.xdist_group("gimp"))


def available(make):
    """What `make` gives; where the machine cannot give it, a skip, or in CI a failure."""
    try:
        return make()
    except UnavailableError as error:
        verdict = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        verdict(f"cannot test in a real GIMP: {error}")


@pytest.fixture(scope="session")
def machine():
    return available(find_machine)


@pytest.fixture(scope="session")
def profile(machine, tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("home")).install()


@pytest.fixture(scope="session")
def gimp(profile):
    """A GIMP without windows."""
    with RunningGimp(profile) as running:
        yield running


@pytest.fixture(scope="module")
def desktop(machine, tmp_path_factory):
    """A GIMP with windows, on a virtual screen."""
    profile = Profile(tmp_path_factory.mktemp("home")).install()
    with available(lambda: Desktop(profile)) as running:
        yield running


@pytest.fixture
def fresh_start(desktop):
    """No stored settings before a test of the dialogs, and no process, image or complaint after it."""
    shutil.rmtree(desktop.gimp.profile.folder / "plug-in-settings", ignore_errors=True)
    (desktop.gimp.profile.folder / "plug-in-settings").mkdir()
    logged = desktop.gimp.log.stat().st_size
    desktop.xdotool("mousemove", *SCREEN)
    yield
    kill(desktop.processes()[0])
    desktop.wait_for_plugin_to_end()
    # GIMP 3.0.4 can crash a moment later if a window is closed right after a filter has changed its image.
    time.sleep(2)
    desktop.gimp.call(stage.close_all)
    log = desktop.gimp.log.read_bytes()[logged:].decode()
    complaints = [line for line in log.splitlines() if "quilt" in line and "gimp_flush" not in line]
    assert not complaints, log
