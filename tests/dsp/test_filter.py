import numpy as np
import pytest
from scipy import signal

from tinyglu.base.errors import InputError
from tinyglu.dsp.filter import (
    FRACTION_BITS,
    LIMIT,
    backward,
    check_sections,
    design_band_pass,
    forward,
)

SECTIONS = design_band_pass(100, (0.5, 8), 3)
DESIGN = signal.butter(3, (0.5, 8), "bandpass", fs=100, output="sos")


@pytest.mark.parametrize("bits", [4, 10, 24])
def test_the_output_is_scipys_to_a_fraction_of_a_count(bits):
    samples = np.random.default_rng(0).integers(0, 2**bits, 3000).astype(np.int32)
    expected = signal.sosfilt(DESIGN, samples - samples[0])
    error = forward(SECTIONS, samples) / 2**FRACTION_BITS - expected
    assert np.abs(error).max() < 0.25 + 1e-6 * 2**bits


def test_a_constant_gives_exact_zeros():
    assert not forward(SECTIONS, np.full(500, 2**23, np.int32)).any()


def test_the_second_pass_cancels_the_delay():
    bump = (1e5 * np.exp(-0.5 * ((np.arange(1000) - 500) / 8) ** 2)).astype(np.int32)
    causal = forward(SECTIONS, bump)
    assert causal.argmax() != 500
    assert backward(SECTIONS, causal).argmax() == 500


def test_values_saturate_instead_of_wrapping():
    square = np.repeat(np.resize([-(2**24), 2**24], 20), 50).astype(np.int32)
    assert np.abs(forward(SECTIONS, square)).max() <= LIMIT


def test_unstable_poles_are_refused():
    with pytest.raises(InputError, match="unit circle"):
        check_sections(((1, 0, -1, 0, 2**30),))


def test_a_response_that_quantization_spoils_is_refused():
    with pytest.raises(InputError, match=r"quantized|unit circle"):
        design_band_pass(100, (0.001, 8), 3)
