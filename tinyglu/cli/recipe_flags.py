"""The flags of a training recipe, which three commands take."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Option

from tinyglu.cli import flags

FOR_ROWS: dict[str, Any] = {
    "arch": Annotated[
        str | None,
        Option(
            help="tiny (default), resnet34, resnet34-stem7, vgg16, cnn-lstm, glucopal, pcr or pcr-VARIANT; "
            "or your own Keras network, as FILE.py:FUNCTION or FILE.keras. "
            "For SpO2: ratio, linear, svr or forest; by default the search picks."
        ),
    ],
    "quantity": flags.Quantity,
    "preset": Annotated[
        str | None,
        Option(help="A paper's settings: zeynali, zeynali-10s, vitaldb-pipeline, glucopal."),
    ],
    "window": Annotated[str | None, Option(help="beat (default), 1s or 10s.")],
    "zero_phase": Annotated[
        bool | None, Option("--zero-phase/--causal", help="The windows' filter. [default: causal]")
    ],
    "red": flags.Red,
    "ir": flags.Ir,
}
"""Those that decide how recordings become rows."""
FOR_FITTING: dict[str, Any] = FOR_ROWS | {
    "sparsity": Annotated[float | None, Option(help="Share of weights to prune. [default: 0.5]")],
    "pattern": Annotated[
        str | None, Option(help="Prune blocks (default) of four, or single weights.")
    ],
    "components": Annotated[int | None, Option(help="For PCR. [default: the lowest SEP]")],
    "demographics": Annotated[
        bool | None, Option("--demographics", help="For SpO2: also learn from age, sex and so on.")
    ],
    "separate_subjects": Annotated[
        bool | None,
        Option("--separate-subjects", help="The same id in two folders is two different people."),
    ],
    "epochs": Annotated[int | None, Option(help="At most this many. [default: 30]")],
    "seed": Annotated[int | None, Option(help="[default: 0]")],
    "patience": Annotated[
        int | None, Option(help="Stop after so many epochs without gain; 0 never. [default: 8]")
    ],
    "batch_size": Annotated[int | None, Option(help="[default: 32]")],
    "learning_rate": Annotated[float | None, Option(help="[default: 0.001]")],
    "augment": Annotated[
        bool | None, Option("--augment/--no-augment", help="Shift, scale and add noise.")
    ],
    "clip_norm": Annotated[float | None, Option(help="Clip gradients to this norm.")],
}
Command = Callable[..., None]


def with_flags(chosen: dict[str, Any]) -> Callable[[Command], Command]:
    """Shows Typer these flags in place of the command's `**settings`. One not given is None."""

    def add(command: Command) -> Command:
        signature, by_name = inspect.signature(command), inspect.Parameter.KEYWORD_ONLY
        *own, _ = signature.parameters.values()
        added = [
            inspect.Parameter(name, by_name, default=None, annotation=kind)
            for name, kind in chosen.items()
        ]
        command.__annotations__ |= chosen
        vars(command)["__signature__"] = signature.replace(parameters=[*own, *added])
        return command

    return add
