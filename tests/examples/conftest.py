import runpy
from contextlib import redirect_stdout
from io import StringIO

import numpy as np
import pytest

from tests.support.libraries import ROOT, model_of
from tinyglu.dsp.quality import Quality
from tinyglu.model.reading import take_reading


@pytest.fixture(scope="session")
def samples_text():
    with redirect_stdout(StringIO()) as csv:
        runpy.run_path(ROOT / "examples/simulate.py")
    return csv.getvalue().partition("\n")[2]


@pytest.fixture(scope="session")
def expected(samples_text):
    """The line that an example prints for each model, from the Python reference."""
    samples = np.array(samples_text.split(), np.int32)
    assert len(samples) == 4500

    def line(model):
        result = take_reading(model, samples).result
        assert result.quality == Quality.GOOD
        numbers = f"{result.value_tenths / 10} mg/dL at {result.heart_rate_tenths / 10} bpm"
        return f"{numbers} ({model.notice})\n"

    return {kind: line(model_of(kind)) for kind in ("bundled", "pcr")}
