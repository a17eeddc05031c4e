import bz2
import gzip
import io
import json
import pickle
import tarfile
from datetime import timedelta
from functools import cache

import numpy as np
import pytest

from tests.support import device_files
from tests.support.damage import mat_file, zipped
from tests.support.device_files import BPM, EXPORTS, UNIX_S
from tinyglu import predict, read_recording
from tinyglu.base.errors import InputError
from tinyglu.recordings.formats.catalog import read_table
from tinyglu.recordings.reader import read_pulse

SECONDS = 10
PACKINGS = {"plain": bytes, "gzip": gzip.compress, "zip": lambda x: zipped({"run 1/export": x})}


@cache
def export(device):
    return EXPORTS[device](SECONDS)


@pytest.fixture
def saved(tmp_path):
    """Under a name that tells nothing of the format."""

    def save(content):
        (tmp_path / "export").write_bytes(content)
        return tmp_path / "export"

    return save


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("device", EXPORTS)
def test_an_export_gives_its_channel_rate_start_and_heart_rate(device, packing, saved):
    made = export(device)
    recording = read_recording(saved(PACKINGS[packing](made.content)), column=made.column)
    assert recording.notes[0] == f"signal: column {made.signal}"
    assert recording.rate_hz == pytest.approx(made.rate_hz, rel=0.002)
    assert recording.duration_s == pytest.approx(SECONDS, abs=0.15)
    assert "guess" not in " ".join(recording.notes)
    assert made.start is recording.start_time is None or (
        abs(recording.start_time - made.start) < timedelta(seconds=0.1)
    )
    assert predict(recording)["heart_rate_bpm"] == pytest.approx(BPM, abs=1)


@pytest.mark.parametrize("device", ["E4 zip", "EmbracePlus Avro", "Shimmer", "Maxim", "EmotiBit"])
def test_a_devices_accelerometer_comes_with_its_pulse(device, saved):
    recording = read_pulse(saved(export(device).content), None, export(device).column, True)
    assert len(recording.moving) == len(recording.values)


def test_an_e4_file_may_have_been_given_a_title(saved):
    recording = read_recording(saved(b"sep=,\n\nBVP\n" + export("E4").content))
    assert (recording.duration_s, recording.start_time) == (SECONDS, device_files.START)


def test_an_opensignals_channel_may_be_chosen_by_its_sensor(saved):
    recording = read_recording(saved(export("OpenSignals").content), column="bvp")
    assert recording.notes[0] == "signal: column A3"


def test_a_shimmer_capture_may_have_been_saved_again_with_a_title_and_quotes(saved):
    lines = export("ShimmerCapture").content.decode().splitlines()
    quoted = ('"' + line.replace(",", '";"') + '"' for line in lines)
    recording = read_recording(saved("\n".join(["Run 3", *quoted]).encode()))
    assert (recording.notes[0], recording.rate_hz) == ("signal: column Internal_ADC_A13_CAL", 51.2)


def test_labcharts_blocks_are_not_joined_as_if_no_time_had_passed(saved):
    with pytest.raises(InputError, match="several blocks"):
        read_recording(saved(2 * export("LabChart without time").content))


def test_a_matlab_file_is_known_without_its_suffix(saved):
    content = b"MATLAB 5.0 MAT" + mat_file({"ppg": np.arange(50) % 7, "fs": 25})[14:]
    assert read_recording(saved(content)).rate_hz == 25


@pytest.mark.parametrize(
    ("at", "field"),
    [
        (184, b"999     "),
        (236, b"-1      "),
        (244, b"1,0\0\0\0\0\0"),
        (168, b"00:00:00"),
        (8, b"\xe9"),
    ],
    ids=["header size", "unknown length", "comma and NUL", "no date", "accent"],
)
def test_an_edf_header_that_departs_from_the_standard_is_read(at, field, saved):
    content = export("EDF").content
    sound = read_recording(saved(content)).values
    mended = read_recording(saved(content[:at] + field + content[at + len(field) :]))
    assert (mended.rate_hz, mended.values.tolist()) == (75, sound.tolist())


def test_an_edf_that_was_cut_short_says_so(saved):
    recording = read_recording(saved(export("EDF").content[:-500]))
    assert recording.duration_s == 8
    assert "cut short, after 8 of its records" in recording.notes[-1]


def test_the_pauses_of_a_discontinuous_edf_are_kept(saved):
    recording = read_recording(saved(device_files.edf(4, onsets_s=[0, 1, 7, 8]).content))
    assert recording.duration_s == 9
    assert "bridged gaps of up to 5.01 s" in recording.notes[-1]


def test_a_row_for_each_channel_keeps_its_name(saved):
    rows = (f"{name}," + ",".join(map(str, range(first, 700))) for first, name in enumerate("ab"))
    table = read_table(saved("\n".join(rows).encode()))
    assert {name: len(x) for name, x in table.columns.items()} == {"a": 700, "b": 699}


def tarred(content):
    packed, member = io.BytesIO(), tarfile.TarInfo("a.csv")
    member.size = len(content)
    with tarfile.open(fileobj=packed, mode="w:gz") as archive:
        archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


ECG_HEADER = json.dumps({"a": {"column": ["nSeq", "A1"], "sensor": ["ECG"], "sampling rate": 100}})
NUMBERS = "".join(f"{n % 16}\t{n * n % 11}\n" for n in range(99))
REFUSED = {
    "skin conductance.*BVP.csv": f"{UNIX_S}\n4.0\n0.3\n0.4\n0.3\n".encode(),
    "Polar sensor's ecg": f"sensor timestamp [ns]\tecg [uV]\n{NUMBERS}".encode(),
    "only ECG.*--column": f"# {ECG_HEADER}\n{NUMBERS}".encode(),
    "EmotiBit's EA.*_PI": b"EmotiBitTimestamp,PacketNumber,EA\n" + b"1,2,3\n" * 9,
    "too few of PPG": b"5,1,1,EA,1,100,0.3\n" * 9,
    r"several files.*a\.csv, b\.csv": zipped({"a.csv": NUMBERS, "b.csv": NUMBERS}),
    "tar archive. Unpack": tarred(NUMBERS.encode()),
    "another way than zip or gzip": bz2.compress(NUMBERS.encode()),
    "pickle": pickle.dumps(NUMBERS),
    "not a readable gzip": gzip.compress(NUMBERS.encode())[:-20],
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_file_that_holds_no_pulse_says_what_it_is(cause, saved):
    with pytest.raises(InputError, match=cause):
        read_recording(saved(REFUSED[cause]))
