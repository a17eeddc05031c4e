"""Any one wrong value from a device is a mismatch, and the report says which and where."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.firmware import pcr_model, pulse_samples, small_model
from tests.support.twin import Twin
from tinyglu.device.verify import Check, Mismatch, Report, Verifier
from tinyglu.dsp.quality import Quality
from tinyglu.model.model import Calibration
from tinyglu.model.oximeter import ratio_model
from tinyglu.model.reading import estimated_segments, take_reading
from tinyglu.simulation.examples import random_inputs

MODEL = small_model(hidden=4)
STEPS = dict(
    zip(("first", "last"), (layer.name for layer in MODEL.estimator.graph.layers), strict=True)
)
SAMPLES, FLAT = pulse_samples(duration_s=36, heart_rate_bpm=45), np.zeros(900, np.int32)
INPUTS = random_inputs(MODEL.estimator.graph.input.size, 2)
SECOND = "the segment from sample 2000"


def verifier(tamper=lambda parts: parts, model=MODEL, steps=STEPS, **how):
    return Verifier(Twin(model, steps, tamper, how.get("spo2_beside")), model, steps, **how)


def compared(tamper=lambda parts: parts, **how):
    return verifier(tamper, **how).recordings([("pulse", SAMPLES)])


def off(values, at=1, by=1):
    values = np.array(values)
    values[at] = not values[at] if values.dtype == bool else values[at] + by
    return values


def changed(item, **changes):
    return replace(item, **{key: change(getattr(item, key)) for key, change in changes.items()})


def in_segment(**changes):
    return lambda parts: [parts[0], changed(parts[1], **changes), parts[2]]


def in_window(**changes):
    return in_segment(rows=lambda rows: [rows[0], changed(rows[1], **changes), *rows[2:]])


def in_result(**changes):
    return lambda parts: [*parts[:2], changed(parts[2], **changes)]


def plus(amount):
    return lambda value: value + amount


@pytest.mark.parametrize(
    ("expected", "actual", "tolerance", "count", "first"),
    [
        ([1, 2, 3], [1, 2, 3], 0, 0, None),
        ([[1, 2], [3, 4]], [1, 0, 3, 5], 0, 2, ("here, b", 2, 0)),
        ([1, 2, 3], [1, 2, 4], 0, 1, ("here, value 2", 3, 4)),
        ([1, 2, 3], [1], 0, 2, ("here, b", 2, None)),
        ([], [7, 8], 0, 2, ("here, a", None, 7)),
        ([0.5], [0.5 + 2**-40], 0, 1, ("here, a", 0.5, 0.5 + 2**-40)),
        ([5, 5, 5, 5], [3, 7, 8, 2], 2, 2, ("here, value 2", 5, 8)),
        ([5, 5, 5], [6, 4], 2, 1, ("here, value 2", 5, None)),
        (np.int8([127]), np.int8([-128]), 2, 1, ("here, a", 127, -128)),
        ([2**60], [2**60 + 3], 2, 1, ("here, a", 2**60, 2**60 + 3)),
    ],
)
def test_each_value_that_differs_or_is_missing_counts(expected, actual, tolerance, count, first):
    report = Report()
    report.compare(Check("filter", "here", expected, actual, ("a", "b"), tolerance), "one")
    assert report.mismatches == count
    assert report.values_checked == max(np.size(expected), np.size(actual))
    assert report.first_mismatch == (first and Mismatch("one", "filter", None, *first))


def test_counts_add_up_and_the_first_mismatch_stays():
    report = Report()
    for stage, actual in (("beats", [1, 2]), ("layer", [1, 0]), ("beats", [0, 0]), ("x", [1, 2])):
        report.compare(Check(stage, "here", [1, 2], actual, ("a", "b")), "one")
    assert (report.mismatches, report.values_checked) == (3, 8)
    assert report.checked_by_stage == {"beats": 4, "layer": 2, "x": 2}
    assert str(report.first_mismatch) == (
        "layer b, in one at here: the reference has 2, the device 0"
    )
    assert str(replace(report.first_mismatch, stage="beats", layer=None)).startswith("beats, in")


def test_a_faithful_device_has_every_value_of_every_stage_checked():
    recordings = [("pulse", SAMPLES), ("flat", FLAT), ("again", SAMPLES)]
    report = verifier().recordings(recordings)
    parts = [part for _, samples in recordings for part in estimated_segments(MODEL, samples)]
    beats, rows = (
        sum(map(len, each))
        for each in zip(*((p.segment.beats, p.tenths) for p in parts), strict=True)
    )
    by_stage = {
        "filter": sum(part.segment.filtered.size for part in parts),
        "beats": len(parts) + beats,
        "quality": len(parts),
        "windows": beats + len(parts) + rows * MODEL.estimator.graph.input.size,
        "layer": 2 * rows,
        "estimate": rows,
        "result": 4 * 3,
    }
    assert rows > 20
    assert report == Report(3, sum(by_stage.values()), 0, None, 2, by_stage)


@pytest.mark.parametrize(
    ("tamper", "stage", "where"),
    [
        (in_segment(filtered=off), "filter", f"{SECOND}, value 1"),
        (in_segment(inverted=lambda was: not was), "beats", f"{SECOND}, inversion"),
        (in_segment(beats=off), "beats", f"{SECOND}, value 1"),
        (in_segment(quality=plus(1)), "quality", f"{SECOND}, value 0"),
        (in_segment(accepted=off), "windows", f"{SECOND}, acceptance, value 1"),
        (in_segment(rows=lambda rows: rows[:-1]), "windows", f"{SECOND}, count"),
        (in_segment(rows=lambda rows: rows + rows[:1]), "windows", f"{SECOND}, count"),
        (
            in_window(features=lambda was: off(np.frombuffer(was, np.int8)).tobytes()),
            "windows",
            f"{SECOND}, window 1, value 1",
        ),
        (in_window(checksums=off), "layer", f"{SECOND}, window 1"),
        (in_window(tenths=plus(1)), "estimate", f"{SECOND}, window 1, value 0"),
        (in_result(quality=plus(1)), "result", "the end, quality"),
        (in_result(value_tenths=plus(1)), "result", "the end, value_tenths"),
        (in_result(heart_rate_tenths=plus(1)), "result", "the end, heart_rate_tenths"),
        (in_result(rows=plus(1)), "result", "the end, rows"),
        (lambda parts: parts[::2], "quality", "the number of segments, value 0"),
        (lambda parts: [*parts[:2], *parts[1:]], "quality", "the number of segments, value 0"),
    ],
)
def test_one_wrong_value_is_one_mismatch_at_its_place(tamper, stage, where):
    report = compared(tamper)
    first = report.first_mismatch
    assert (report.mismatches, first.recording, first.stage, first.where) == (
        1,
        "pulse",
        stage,
        where,
    )
    assert first.layer == ("last" if stage == "layer" else None)
    assert abs(first.expected - first.actual) == 1


def test_a_missing_segment_is_the_devices():
    first = compared(lambda parts: parts[::2]).first_mismatch
    assert (first.expected, first.actual) == (True, False)


def test_a_segment_that_starts_elsewhere_has_wrong_beats():
    first = compared(in_segment(start=plus(1))).first_mismatch
    assert (first.stage, first.actual - first.expected) == ("beats", 1)


def test_samples_go_in_the_chunks_asked_for():
    twice = verifier()
    twice.recordings([("flat", FLAT)])
    twice.recordings([("flat", FLAT)], 7)
    assert twice.client.chunks == [500, 7]


@pytest.mark.parametrize("gain", [0.5, -0.5])
@pytest.mark.parametrize(("tenths", "count"), [(11, 0), (-11, 0), (12, 1)])
def test_a_tolerance_of_two_steps_is_their_tenths_and_one_for_rounding(tenths, count, gain):
    how = {"model": replace(MODEL, calibration=Calibration.linear(gain, 120)), "tolerance_steps": 2}
    assert compared(in_window(tenths=plus(tenths)), **how).mismatches == count
    assert compared(in_result(value_tenths=plus(tenths)), **how).mismatches == count


@pytest.mark.parametrize("tamper", [in_result(rows=plus(1)), in_segment(filtered=off)])
def test_the_tolerance_is_for_the_networks_output_alone(tamper):
    assert compared(tamper, tolerance_steps=2).mismatches == 1


@pytest.mark.parametrize("model", [MODEL, pcr_model(0)], ids=["another's network", "pcr"])
def test_an_estimator_without_steps_still_has_its_features_and_estimates_checked(model):
    report = compared(model=model, steps={})
    assert (report.mismatches, report.checked_by_stage["layer"]) == (0, 0)
    assert report.checked_by_stage["estimate"] == take_reading(model, SAMPLES).result.rows > 0


def test_a_lone_network_is_checked_at_each_step_and_at_its_output():
    assert verifier().network(INPUTS) == Report(0, 6, 0, None, 0, {"layer": 4, "output": 2})


@pytest.mark.parametrize(
    ("tamper", "tolerance", "place"),
    [
        (lambda run: [run[0], off(run[1], 0)], 2, ("layer", "first", "input 0")),
        (lambda run: [off(run[0], 0), run[1]], 0, ("output", None, "input 0, value 0")),
        (lambda run: [off(run[0], 0, 3), run[1]], 2, ("output", None, "input 0, value 0")),
        (lambda run: [off(run[0], 0, 2), run[1]], 2, None),
    ],
)
def test_a_lone_networks_wrong_value_is_placed(tamper, tolerance, place):
    report = verifier(tamper, tolerance_steps=tolerance).network(INPUTS)
    first = report.first_mismatch
    assert report.mismatches == (2 if place else 0)
    assert not place or (first.recording, first.stage, first.layer, first.where) == (
        "random inputs",
        *place,
    )


def test_the_spo2_beside_glucose_is_checked_too():
    both = verifier(spo2_beside=ratio_model())
    report = both.recordings([("flat", FLAT)])
    assert (report.mismatches, report.checked_by_stage["spo2"]) == (0, 4)
    right = both.client.spo2_beside()
    assert right.quality == Quality.FLAT
    both.client.spo2_beside = lambda: replace(right, rows=1)
    wrong = Mismatch("flat", "spo2", None, "the end, rows", 0, 1)
    assert both.recordings([("flat", FLAT)]).first_mismatch == wrong


def test_a_device_without_the_second_channel_is_a_mismatch():
    report = replace(verifier(), spo2_beside=ratio_model()).recordings([("flat", FLAT)])
    wrong = Mismatch("flat", "spo2", None, "the handshake, channels", 2, 1)
    assert (report.mismatches, report.first_mismatch) == (1, wrong)


@pytest.mark.parametrize("gain", [0.5, -0.5, 0.03])
@pytest.mark.parametrize("tenths", [1, 6, 7, -11, 12, 300])
def test_the_difference_that_is_reported_is_the_least_tolerance_that_passes(tenths, gain):
    model, tamper = (
        replace(MODEL, calibration=Calibration.linear(gain, 120)),
        in_window(tenths=plus(tenths)),
    )
    ((steps, count),) = compared(tamper, model=model).output_differences.items()
    wrong = [
        compared(tamper, model=model, tolerance_steps=int(steps) - less).mismatches
        for less in (0, 1)
    ]
    assert (count, wrong) == (1, [0, 1])


def test_differences_are_counted_for_a_network_alone():
    def every_row(parts):
        return [
            *(
                changed(part, rows=lambda rows: [changed(row, tenths=plus(9)) for row in rows])
                for part in parts[:-1]
            ),
            parts[-1],
        ]

    report = verifier(lambda run: [off(run[0], 0, -3), run[1]], tolerance_steps=5).network(INPUTS)
    assert report.output_differences == {"3": 2}
    report = compared(every_row, model=pcr_model(0), steps={})
    assert report.mismatches and report.output_differences == {}


def test_a_difference_of_outputs_is_counted_whole_across_the_range_of_int8():
    low, high, report = np.int8([-128]), np.int8([127]), Report()
    report.compare(Check("output", "input 1", low, high, in_steps=int), "run")
    assert report.output_differences == {"255": 1}


def test_a_model_without_gain_takes_the_least_gain_to_report_a_difference():
    model = replace(MODEL, calibration=Calibration.linear(0, 120))
    assert compared(in_window(tenths=plus(2)), model=model).output_differences == {"65536": 1}
