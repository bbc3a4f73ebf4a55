import os
from pathlib import Path

import pytest

from tests.gimp.desktop import Desktop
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
