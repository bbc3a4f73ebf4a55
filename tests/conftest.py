import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def public_images():
    """The folder of public images that the project may not redistribute."""
    folder = os.environ.get("QUILT_TEST_IMAGES")
    if not folder:
        pytest.skip("QUILT_TEST_IMAGES does not name the folder of public test images")
    return Path(folder)
