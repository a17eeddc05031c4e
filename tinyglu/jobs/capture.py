"""`tinyglu capture`: records one trial, from a port into a dataset folder."""

import secrets
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tinyglu.base.errors import DeviceError
from tinyglu.base.progress import Progress
from tinyglu.boards.catalog import load_board
from tinyglu.codegen.firmware import scratch_build
from tinyglu.codegen.options import Options
from tinyglu.datasets.blinding import SHOWN, Blinding
from tinyglu.datasets.collection import Collection
from tinyglu.datasets.labels import Labels
from tinyglu.device.ports import only_port, open_source
from tinyglu.device.source import Source, Take
from tinyglu.dsp.quality import REASONS
from tinyglu.model.reading import reading_of
from tinyglu.model.storage import load_model
from tinyglu.recordings.timebase import checked_rate
from tinyglu.targets.connection import EMULATOR, launch
from tinyglu.targets.sensor import sensor_signal

_CHECK_S = 2


@dataclass(frozen=True)
class Request:
    port: str | None
    baud: int
    duration_s: float
    by_button: bool
    rate_hz: float | None
    column: str | None
    is_blind: bool = False


def capture(folder: Path, labels: Labels, request: Request, progress: Progress) -> dict[str, Any]:
    """If the device goes partway, what it had sent is saved, and `is_whole` is false."""
    collection, model = Collection(folder), load_model()
    rate_hz = request.rate_hz and checked_rate(request.rate_hz, "the sketch")
    with ExitStack() as stack:
        url = request.port or only_port(request.baud)
        if url == EMULATOR:
            built = stack.enter_context(scratch_build(load_board("esp32"), model, Options()))
            url = stack.enter_context(launch(built.project, EMULATOR, sensor_signal(model))).url
        source = stack.enter_context(open_source(url, request.baud, rate_hz, request.column))
        source.is_blind = request.is_blind
        take = _one_take(source, request, progress)
    blinding = Blinding.at_capture(request.is_blind, take.was_shown)
    blinding = blinding.after(None, labels.reference(model.quantity.key))
    name = collection.add(take.recording, labels, f"r{secrets.token_hex(8)}", blinding)[0]
    result = reading_of(model, take.recording.first_channels(1)).result
    warnings = [f"it is not whole: {take.trouble}"] if take.trouble else []
    if take.was_shown:
        warnings.append(f"it is not blind: {SHOWN}")
    return {
        "file": str(folder / name),
        "subject": labels.subject,
        "duration_s": take.recording.duration_s,
        "rate_hz": take.recording.rate_hz,
        "reason": REASONS.get(result.quality),
        "heart_rate_bpm": result.heart_rate_tenths / 10 or None,
        "is_whole": take.trouble is None,
        "entered_blind": blinding,
        "kept": collection.kept,
        "warnings": warnings,
    }


def _one_take(source: Source, request: Request, progress: Progress) -> Take:
    source.duration_s, has_begun = request.duration_s, not request.by_button
    is_readable = False
    if has_begun:
        source.start(request.duration_s)
    else:
        progress("Waiting for the device's button", 0, 1)
    try:
        while (take := source.poll()) is None:
            if (recorded_s := source.recorded_s) is not None:
                has_begun = True
                progress("Recording", int(recorded_s), round(source.duration_s))
                # Lines that cannot be read should not cost the whole recording's time.
                is_readable = is_readable or (recorded_s > _CHECK_S and bool(source.recent()))
            elif has_begun:
                break
            time.sleep(0.01)
    except DeviceError:
        if (take := source.end("the device was disconnected")) is None:
            raise
    if take is None:
        raise DeviceError(f"Nothing was recorded. {source.trouble}")
    return take
