"""`tinyglu spo2`."""

from dataclasses import replace

from tinyglu.cli import flags
from tinyglu.cli.output import show
from tinyglu.cli.predict import reading_lines


def spo2(
    file: flags.File,
    red: flags.Red = None,
    ir: flags.Ir = None,
    rate: flags.Rate = None,
    a: flags.A = None,
    b: flags.B = None,
    model: flags.Spo2Model = None,
    person: flags.Person = None,
    column: flags.Channels = None,
    keep_motion: flags.KeepMotion = False,
    target: flags.OptionalTarget = None,
    board: flags.Board = "stm32h743",
    build: flags.OptionalBuild = None,
    as_json: flags.Json = False,
) -> None:
    """Take an SpO2 reading from a recording's red and infrared channels."""
    from tinyglu.build.choosing import resolve
    from tinyglu.build.running import predict_on
    from tinyglu.recordings.channels import with_colours
    from tinyglu.recordings.reader import read_recording

    loaded, project = resolve(model, build, "spo2", a, b, person)
    recording = read_recording(file, rate, with_colours(column, ir, red), loaded.estimator.channels)
    recording = replace(recording, moving=None) if keep_motion else recording
    result = predict_on(target, loaded, recording, board, project)
    show(result, as_json, reading_lines(result, loaded.quantity))
