"""The signal path's parameters, as the integers that the device uses.

A saved model stores them all, so a change of defaults here never changes its results.
"""

from dataclasses import dataclass

from tinyglu.dsp.beats import BeatSettings, beat_settings
from tinyglu.dsp.filter import Section, design_band_pass


@dataclass(frozen=True)
class SignalSettings:
    rate_hz: int
    sections: tuple[Section, ...]
    beats: BeatSettings
    window_samples: int
    min_cosine_squared_q12: int
    """A window is accepted if its cosine to the template, squared, reaches this."""
    min_windows: int
    """Accepted windows that a segment needs in order to count."""
    min_samples: int
    segment_samples: int
    """Samples that the device buffers and analyses at once."""
    overlap_samples: int
    """Samples that a segment shares with the next, so that every beat has context."""
    lookahead_samples: int
    """The end of a segment whose beats are left to the next."""


def signal_settings(
    rate_hz: int = 100,
    band_hz: tuple[float, float] = (0.5, 8.0),
    order: int = 3,
    window_s: float = 1.0,
    min_cosine: float = 0.85,
) -> SignalSettings:
    return SignalSettings(
        rate_hz=rate_hz,
        sections=design_band_pass(rate_hz, band_hz, order),
        beats=beat_settings(rate_hz),
        window_samples=round(window_s * rate_hz),
        min_cosine_squared_q12=round(min_cosine**2 * 4096),
        min_windows=4,
        min_samples=5 * rate_hz,
        segment_samples=30 * rate_hz,
        overlap_samples=10 * rate_hz,
        lookahead_samples=4 * rate_hz,
    )
