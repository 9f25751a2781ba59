"""As much of PyTorch as loading the model touches. STAND_IN_GPU pretends that there is a GPU."""

import os
from types import SimpleNamespace

cuda = SimpleNamespace(is_available=lambda: bool(os.environ.get("STAND_IN_GPU")))
backends = SimpleNamespace(mps=SimpleNamespace(is_available=lambda: False))


class Tensor:
    """scipy looks for this in any module named torch."""


def set_num_threads(count):
    assert count >= 1
