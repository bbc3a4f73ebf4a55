"""The tests of this folder are collected here, but their bodies run inside GIMP."""

import inspect

import pytest

from tests.gimp import scene


@pytest.fixture(autouse=True)
def _no_images_left(gimp):
    yield
    gimp.call(scene.close_all)


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem):
    names = inspect.signature(pyfuncitem.obj).parameters
    pyfuncitem.funcargs["gimp"].call(pyfuncitem.obj, **{name: pyfuncitem.funcargs[name] for name in names})
    return True
