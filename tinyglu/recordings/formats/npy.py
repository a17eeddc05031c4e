"""NumPy's .npy files."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tinyglu.base.files import check_size
from tinyglu.recordings.text import (
    MAX_FILE_BYTES,
    refusing_damage,
)


def read_npy(path: Path) -> NDArray[Any]:
    check_size(path, MAX_FILE_BYTES)
    with refusing_damage(path, "NumPy"):
        # Mapped, so that a header that promises too much cannot claim the memory.
        return np.lib.format.open_memmap(path, "r")
