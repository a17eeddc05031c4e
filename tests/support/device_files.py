"""One simulated pulse as each device's program exports it, with the quirks of real exports."""

import io
import json
import struct
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from tests.support.damage import zipped
from tinyglu.simulation.pulse import Pulse, simulate

START = datetime(2031, 3, 14, 9, 26, 53, tzinfo=UTC)
LOCAL = START.replace(tzinfo=None)
UNIX_S = START.timestamp()
BPM = 84


@dataclass(frozen=True)
class Export:
    content: bytes
    signal: str
    rate_hz: float
    start: datetime | None
    column: str | None = None
    """Where the file has several channels that are alike."""


def pulse(rate_hz, seconds):
    made = simulate(Pulse(seconds, rate_hz, BPM, irregularity=0.01, noise=0.005, wander=0.1), 3)
    return np.rint(made.recording.values).astype(int)


def _text(*lines, end="\n"):
    return "".join(line + end for line in lines).encode()


def _noise(count, scale=1):
    return scale * np.random.default_rng(count).standard_normal(count)


def e4(seconds):
    values = (f"{(x - 30_500) / 20:.2f}" for x in pulse(64, seconds))
    return Export(_text(f"{UNIX_S:.2f}", "64.000000", *values), "BVP", 64, START)


def e4_zip(seconds):
    def sensor(rate_hz, row):
        above = (", ".join([f"{x:.6f}"] * (row.count(",") + 1)) for x in (UNIX_S, rate_hz))
        return _text(*above, *[row] * int(rate_hz * seconds))

    files = {"ACC.csv": sensor(32, "-3,12,62"), "EDA.csv": sensor(4, "0.31"), "tags.csv": b""}
    files |= {"BVP.csv": e4(seconds).content, "HR.csv": sensor(1, "84.00"), "info.txt": b"About"}
    files = {f"session/{name}": content for name, content in files.items()}
    return Export(zipped(files | {"__MACOSX/session/._BVP.csv": b"\0\5"}), "BVP", 64, START)


def embrace_avro(seconds, codec="deflate"):
    import fastavro

    def record(name, **fields):
        listed = [{"name": key, "type": kind} for key, kind in fields.items()]
        return {"type": "record", "name": name, "fields": listed}

    timed = {"timestampStart": "long", "samplingFrequency": "float"}
    axes = {axis: {"type": "array", "items": "int"} for axis in "xyz"}
    bvp = record("Bvp", **timed, values={"type": "array", "items": "float"})
    raw = record("RawData", accelerometer=record("Accelerometer", **timed, **axes), bvp=bvp)
    when = {"timestampStart": int(UNIX_S * 1e6), "samplingFrequency": 63.9998}
    still = {axis: [2048] * int(64 * seconds) for axis in "xyz"}
    values = ((pulse(64, seconds) - 30_500) / 1e5).tolist()
    session = {"accelerometer": when | still, "bvp": when | {"values": values}}
    content, schema = io.BytesIO(), record("Session", timezone="int", rawData=raw)
    sessions = [{"timezone": 3600, "rawData": session}]
    fastavro.writer(content, schema, sessions, codec, sync_marker=b"0123456789abcdef")
    return Export(content.getvalue(), "bvp", 64, START)


def embrace_csv(seconds):
    values = enumerate(pulse(64, seconds))
    rows = (f"{UNIX_S * 1e6 + n * 15625.05:.0f},{(x - 30_500) / 1e7}" for n, x in values)
    return Export(_text("unix_timestamp,bvp", *rows, end="\r\n"), "bvp", 64, START)


def polar(seconds):
    """The phone's stamps are counted back from each packet's arrival, and so overlap."""
    values, late_s = 300_000 - pulse(55, seconds), _noise(1000, 0.02)
    rows = (
        f"{LOCAL + timedelta(seconds=n / 55 + late_s[n // 18] * (n > 17)):%Y-%m-%dT%H:%M:%S.%f}"[
            :-3
        ]
        + f";{599616000000000000 + round(1e9 * n / 55)};{x};{x + 900};{x - 4000};{-600_000 + n % 5};"
        for n, x in enumerate(values)
    )
    header = "Phone timestamp;sensor timestamp [ns];channel 0;channel 1;channel 2;ambient"
    return Export(_text(header, *rows), "channel 0", 55, LOCAL)


def shimmer(seconds, is_formatted=False):
    def stamp(n):
        if is_formatted:
            return f"{LOCAL + timedelta(seconds=n / 51.2):%Y/%m/%d %H:%M:%S.%f}"[:-3]
        return f"{UNIX_S * 1e3 + n * 19.53125:.15E}".replace("E+", "E")

    clock = "TimestampSync_FormattedUnix" if is_formatted else "Timestamp_Unix"
    names = [
        clock,
        "Accel_LN_X",
        "GSR_Range",
        "GSR_Skin_Conductance",
        "PPG_A13",
        "PPG_IBI",
        "PPGtoHR",
    ]
    units = ["yyyy/mm/dd hh:mm:ss.000" if is_formatted else "ms", "m/(s^2)", "no_units", "uS"]
    values = pulse(51.2, seconds)
    rows = (
        f"{stamp(n)}\t{shake:.4f}\t2.0\t{1 + n / 1e4}\t{x / 21:.9f}\t{-1 if n % 37 else 714}\t{min(n, 84)}\t"
        for n, (x, shake) in enumerate(zip(values, _noise(len(values)), strict=True))
    )
    header = "".join(f"S_83B4_{name}_CAL\t" for name in names)
    content = _text('"sep=\t"', header, "\t".join([*units, "mV", "ms", "BPM", ""]), *rows)
    return Export(content, "S_83B4_PPG_A13_CAL", 51.2, LOCAL if is_formatted else START)


def opensignals(seconds):
    device = {"sensor": ["EDA", "BVP"], "column": ["nSeq", "I1", "I2", "O1", "O2", "A1", "A3"]}
    device |= {"time": "9:26:53.0", "date": "2031-3-14", "sampling rate": 100, "position": 0}
    header = ["OpenSignals Text File Format. Version 1", json.dumps({"20:16:04": device})]
    values = enumerate(pulse(100, seconds))
    rows = (f"{n % 16}\t0\t0\t1\t1\t{300 + n % 7}\t{x // 40}\t" for n, x in values)
    return Export(_text(*(f"# {x}" for x in (*header, "EndOfHeader")), *rows), "A3", 100, LOCAL)


def biosppy(seconds):
    said = ["Simple Text Format", "Sampling Rate (Hz):= 125.00", "Resolution:= 12"]
    said += [f"Date:= {LOCAL.isoformat()}", "Data Type:= float64", "Labels:= PPG"]
    values = (f"{x / 16:.1f}" for x in pulse(125, seconds))
    return Export(_text(*(f"# {x}" for x in said), *values), "PPG", 125, LOCAL)


def maxim(seconds):
    """Stamped when each batch arrived; the temperature comes now and then."""
    values, late_ms = 200_000 - pulse(64, seconds), np.abs(_noise(1000, 25))
    registers = [",".join(f"reg{n}" for n in range(40)), ",".join(str(n % 9) for n in range(40))]
    header = (
        "timestamp,sampleNum,tagLEDC1,tagLEDC2,LEDC1,LEDC2,ACCX,ACCY,ACCZ,temperature,RTC,sensor,"
    )
    rows = [
        f"{UNIX_S * 1e3 + n // 6 * 93.75 + late_ms[n // 6] + n % 6 * 0.5:.0f},{n + 1},1,2,{x},{x - 9000},"
        f"{n % 3},-8,1002,{'31.25,4096' if n % 64 == 63 else ','},,"
        for n, x in enumerate(values)
    ]
    above = [*registers, f"start time,{UNIX_S * 1e3:.0f}", "expected tags,1,2", header]
    below = [f"stop time,{(UNIX_S + seconds) * 1e3:.0f}", f"elapsed time,{seconds}"]
    below += ["missed packets,0", "incorrect tag,0", "parser,1.0.2"]
    return Export(_text(*above, *rows, *below), "LEDC1", 64, START, "LEDC1")


def ti(seconds):
    values = pulse(50, seconds)
    rows = (
        f"{n / 500},{ecg:.6f}," + (f"{n / 50},{values[n] / 1e5}," if n < len(values) else ",,")
        for n, ecg in enumerate(_noise(10 * len(values), 1e-3))
    )
    content = _text("ECG_Time,ECG_Value,TIA1-3_Time,TIA1-3_Value", *rows)
    return Export(content, "TIA1-3_Value", 50, None)


def _packets(seconds):
    """The time of the last value, and the values."""
    values = 140_000 - pulse(25, seconds)
    ends = np.cumsum(np.random.default_rng(1).integers(1, 5, len(values)))
    ends = ends[ends <= len(values)]
    return [(531_000 + 40 * (b - 1), values[a:b]) for a, b in zip([0, *ends], ends, strict=False)]


def emotibit(seconds):
    lines = [f"531000,1,1,RB,1,100,{LOCAL:%Y-%m-%d_%H-%M-%S-%f}", "531002,2,2,EM,1,100,RS,RB"]
    for ms, values in _packets(seconds):
        for tag, own in {"PI": values, "PR": values // 4, "AX": values * 0, "B%": [97]}.items():
            lines.append(f"{ms},{len(lines) + 1},{len(own)},{tag},1,100," + ",".join(map(str, own)))
    return Export(_text(*lines), "PI", 25, LOCAL)


def emotibit_parsed(seconds):
    times_ms = [
        (ms - 40 * (len(values) - 1 - n) * (number > 0), 17 * number, len(values), x)
        for number, (ms, values) in enumerate(_packets(seconds))
        for n, x in enumerate(values)
    ]
    rows = (
        f"{UNIX_S + ms / 1e3 - 531:.6f},{ms:.3f},{packet},{count},PI,1,100,{x}"
        for ms, packet, count, x in times_ms
    )
    header = "LocalTimestamp,EmotiBitTimestamp,PacketNumber,DataLength,TypeTag,ProtocolVersion"
    return Export(_text(f"{header},DataReliability,PI", *rows), "PI", 25, START)


def labchart(seconds, has_time=True):
    values, days = pulse(200, seconds), (LOCAL - datetime(1899, 12, 30)) / timedelta(days=1)
    above = ["Interval=\t0.005 s", f"ExcelDateTime=\t{days:.16e}\t{LOCAL:%x %X}", "DateFormat=\t"]
    above += ["ChannelTitle=\tECG\tPulse", "Range=\t2.000 mV\t10.000 V", "UnitName=\t*\t*"]
    rows = (
        (f"{n / 200}\t" if has_time else "")
        + f"{ecg:.5f}\t{x / 1e4}"
        + ("" if n % 700 else "\t#* Rest")
        for n, (x, ecg) in enumerate(zip(values, _noise(len(values)), strict=True))
    )
    return Export(_text(*above, *rows, end="\r\n"), "Pulse", 200, LOCAL)


def shimmer_capture(seconds):
    above = ["Shimmer," * 6, "Timestamp,Timestamp,Internal ADC A13,Internal ADC A13,GSR,GSR,"]
    above += ["RAW,CAL," * 3, "no units,mSecs,no units,mVolts,no units,kOhms,"]
    rows = (
        f"{640 * n % 2**16},{152.5 + n * 19.53125},{x},{x * 0.7326:.6f},{900 + n % 7},{250 + n % 7 / 3},"
        for n, x in enumerate(pulse(51.2, seconds))
    )
    return Export(_text(*above, *rows, end="\r\n"), "Internal_ADC_A13_CAL", 51.2, None)


def biopac_text(seconds):
    values = pulse(200, seconds)
    above = ["trial.acq", f"Recording on: {LOCAL}.000", "5 msec/sample", "2 channels"]
    above += ["ECG - ECG100C", "mV", "Pulse - PPG100C", "Volts", "min\tCH1\tCH4\t"]
    rows = (
        f"{n / 12_000:.6g}\t{ecg:.5f}\t{x / 1e4}\t"
        for n, (x, ecg) in enumerate(zip(values, _noise(len(values)), strict=True))
    )
    content = _text(*above, f"\t{len(values)}\t{len(values)}\t", *rows, end="\r\n")
    return Export(content, "Pulse - PPG100C", 200, LOCAL)


def edf(seconds, is_bdf=False, onsets_s=None):
    """With `onsets_s`, an EDF+D whose records of a second start at those times."""
    signals = {"EEG Fpz": _noise(100 * seconds, 99), "Pulse": np.full(seconds, BPM)}
    signals |= {"Pleth": pulse(75, seconds) - 30_000}
    size = 3 if is_bdf else 2
    rows = {
        name: [
            x.astype("<i4").view("u1").reshape(-1, 4)[:, :size].tobytes()
            for x in np.split(all_, seconds)
        ]
        for name, all_ in signals.items()
    }
    if onsets_s:
        rows["EDF Annotations"] = [(b"+%d\x14\x14" % s).ljust(12, b"\0") for s in onsets_s]
    count = len(rows)
    fields = [
        ("X X X X", 80),
        ("Startdate 14-MAR-2031 X X X", 80),
        ("14.03.31", 8),
        ("09.26.53", 8),
    ]
    fields += [(256 * (count + 1), 8), ("EDF+D" if onsets_s else "", 44), (seconds, 8), (1, 8)]
    fields += [(count, 4), *((name, 16) for name in rows)]
    for text, width in [("", 80), ("µV", 8), (-1, 8), (1, 8), (-32768, 8), (32767, 8), ("", 80)]:
        fields += [(text, width)] * count
    fields += [(len(records[0]) // size, 8) for records in rows.values()] + [("", 32)] * count
    header = "".join(f"{text:<{width}}" for text, width in fields).encode("latin-1")
    body = b"".join(b"".join(record) for record in zip(*rows.values(), strict=True))
    return Export((b"\xffBIOSEMI" if is_bdf else b"0       ") + header + body, "Pleth", 75, LOCAL)


def biopac_acq(seconds):
    """As AcqKnowledge 3.7 saves it: the pulse at half the base rate, between the ECG's samples."""
    values = pulse(100, seconds)
    content = struct.pack("<hiihhhd", 0, 38, 1894, 2, 0, 0, 5.0).ljust(1894, b"\0")
    for number, (name, divider) in enumerate([(b"ECG", 1), (b"PPG", 2)]):
        count = 2 * len(values) // divider
        header = struct.pack("<ih40s42xidd", 252, number, name, count, 1e-3, 0)
        content += header.ljust(250, b"\0") + struct.pack("<h", divider)
    content += struct.pack("<6h", 4, 0, 2, 2, 2, 2)
    ecg = _noise(len(values), 99)
    content += np.column_stack([ecg, values - 30_000, ecg]).astype("<i2").tobytes()
    return Export(content + bytes(8), "PPG", 100, None)


def one_row(seconds):
    row = "".join(f"{x}.0\t" for x in pulse(100, seconds))
    return Export(_text("# fs = 100", row), "1", 100, None)


EXPORTS = {
    "E4": e4,
    "E4 zip": e4_zip,
    "EmbracePlus Avro": embrace_avro,
    "EmbracePlus CSV": embrace_csv,
    "Polar": polar,
    "Shimmer": shimmer,
    "Shimmer dates": lambda seconds: shimmer(seconds, is_formatted=True),
    "OpenSignals": opensignals,
    "BioSPPy": biosppy,
    "Maxim": maxim,
    "TI": ti,
    "EmotiBit": emotibit,
    "EmotiBit parsed": emotibit_parsed,
    "ShimmerCapture": shimmer_capture,
    "LabChart": labchart,
    "LabChart without time": lambda seconds: labchart(seconds, has_time=False),
    "Biopac text": biopac_text,
    "Biopac acq": biopac_acq,
    "EDF": edf,
    "BDF": lambda seconds: edf(seconds, is_bdf=True),
    "one row": one_row,
}
