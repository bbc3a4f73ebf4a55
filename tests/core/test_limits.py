import pytest

from quiltcore import QuiltError
from quiltcore.schema import limits


def test_every_system_knows_its_memory():
    limits.check_memory(10**8)
    with pytest.raises(QuiltError, match=r"needs about 1000000\.0 GB .* has [1-9]\d{0,3}\.\d GB"):
        limits.check_memory(10**15)
