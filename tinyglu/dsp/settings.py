"""The signal path's parameters, as the integers that the device uses.

A saved model stores them all, so a change of defaults here never changes its results.
"""

from dataclasses import asdict, astuple, dataclass
from typing import Any

from tinyglu.base.errors import InputError
from tinyglu.dsp.beats import BeatSettings, beat_settings
from tinyglu.dsp.filter import Section, check_sections, design_band_pass
from tinyglu.dsp.rhythm import RhythmSettings, rhythm_settings
from tinyglu.dsp.windows import WindowSettings


@dataclass(frozen=True)
class SignalSettings:
    rate_hz: int
    sections: tuple[Section, ...]
    beats: BeatSettings
    windows: WindowSettings
    template_samples: int
    """The length of the window round each beat that is compared with the template."""
    min_cosine_squared_q12: int
    """A beat is accepted if its cosine to the template, squared, reaches this."""
    min_beats: int
    """Accepted beats that a segment needs in order to count."""
    min_samples: int
    segment_samples: int
    """Samples that the device buffers and analyses at once."""
    overlap_samples: int
    """Samples that a segment shares with the next, so that every beat has context."""
    lookahead_samples: int
    """The end of a segment whose beats are left to the next."""
    counts_per_unit: float = 0.0
    """How the host turns a file's values into samples, where the light's level matters. With 0,
    each recording is scaled to fit."""
    rhythm: RhythmSettings | None = None
    """A model of format version 1 has none, and takes any steady rhythm for a pulse."""

    def stored(self) -> dict[str, Any]:
        """Without `rhythm` it is what version 1 stored and hashed."""
        return {key: value for key, value in asdict(self).items() if value is not None}


def signal_settings(
    rate_hz: int = 100,
    band_hz: tuple[float, float] = (0.5, 8.0),
    order: int = 3,
    windows: WindowSettings | None = None,
    min_cosine: float = 0.85,
) -> SignalSettings:
    return SignalSettings(
        rate_hz=rate_hz,
        sections=design_band_pass(rate_hz, band_hz, order),
        beats=beat_settings(rate_hz),
        windows=windows or WindowSettings(rate_hz),
        template_samples=rate_hz,
        min_cosine_squared_q12=round(min_cosine**2 * 4096),
        min_beats=4,
        min_samples=5 * rate_hz,
        segment_samples=30 * rate_hz,
        overlap_samples=10 * rate_hz,
        lookahead_samples=4 * rate_hz,
        rhythm=rhythm_settings(rate_hz),
    )


def check_settings(s: SignalSettings) -> None:
    """Refuse what would overflow a buffer or a sum, in Python or in C."""
    check_sections(s.sections)
    beats, window = s.beats, s.windows.samples
    hop = s.segment_samples - s.overlap_samples
    rules = {
        "the rate must divide 1000 Hz, from 25 to 125": 25 <= s.rate_hz <= 125
        and 1000 % s.rate_hz == 0,
        "the filter needs 1 to 8 sections": 1 <= len(s.sections) <= 8,
        "beat parameters must be 0 to 4096": all(0 <= value <= 4096 for value in astuple(beats)),
        "beat spans are too short": beats.min_distance >= 4 and beats.context_span >= 8,
        "the crest span must be within the distance": 0 < beats.crest_span <= beats.min_distance,
        "segments must overlap and advance": 0 < s.lookahead_samples < s.overlap_samples <= hop,
        "a segment must be at most 8192 samples": 0 <= s.min_samples <= s.segment_samples <= 8192,
        "windows must fit the overlap": beats.min_distance
        <= window
        <= min(1024, s.overlap_samples),
        "the template must be 8 to 1024 samples": 8 <= s.template_samples <= 1024,
        "the cosine must be 0 to 1": 0 <= s.min_cosine_squared_q12 <= 4096,
        "counts_per_unit may not be negative": 0 <= s.counts_per_unit < 1e100,
        "a segment needs 1 to 100 beats": 1 <= s.min_beats <= 100,
    }
    if rhythm := s.rhythm:
        limits = [limit for row in rhythm.machine_shapes for limit in row]
        shares = rhythm.missed_beat_q8, rhythm.shared_q8, rhythm.echo_q8
        weights = rhythm.mean_beat_weights
        rules |= {
            "the rhythm needs 1 to 16 shapes": 1 <= len(rhythm.machine_shapes) <= 16,
            "a shape's limits must be 0 to 8192": all(0 <= limit <= 8192 for limit in limits),
            "the rhythm's spans must be 1 to 1024": 1 <= rhythm.edge_span <= 1024
            and 1 <= rhythm.diastolic_rise_span <= 1024,
            "the rhythm's shares must be 0 to 256": all(0 <= share <= 256 for share in shares),
            "an echo's span must be 8 to 1024": (8 if rhythm.echo_q8 else 0)
            <= rhythm.echo_span
            <= 1024,
            "the mean beat has at most 4 weights, of -4 to 4": len(weights) <= 4
            and all(abs(weight) <= 4 for weight in weights),
            "the mean beat needs a context of 100 samples": not weights
            or beats.context_span >= 100,
        }
    for rule, holds in rules.items():
        if not holds:
            raise InputError(f"{rule}.")
