"""Holds a layer that tfmot cannot take, of either Keras, inside a `tf_keras` model.

It trains in float, and is quantized afterwards, on the ranges that sample windows reach.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from weakref import WeakValueDictionary

from tinyglu.training.networks.backend import keras, tf
from tinyglu.training.networks.frozen import layers_in


@dataclass(frozen=True, eq=False)
class Guest:
    run: Callable[[list[Any], bool], Any]
    """From the input tensors and whether it is training, to one tensor or a list."""
    source: Any = None
    """The user's layer, whose variables `run` uses."""
    label: str = ""


# tfmot copies a model through its configuration, which can hold a number but not a function.
_GUESTS: WeakValueDictionary[int, Guest] = WeakValueDictionary()
_numbers = itertools.count()


class Foreign(keras.layers.Layer):  # type: ignore[misc]
    def __init__(self, number: int, **options: Any) -> None:
        super().__init__(**options)
        self.number, self.guest = number, _GUESTS[number]

    @classmethod
    def of(cls, guest: Guest, name: str) -> "Foreign":
        _GUESTS[number := next(_numbers)] = guest
        return cls(number, name=name)

    def get_config(self) -> dict[str, Any]:
        return {"number": self.number, "name": self.name}

    def call(self, inputs: Any, training: bool | None = None) -> Any:
        return self.guest.run(tf.nest.flatten(inputs), bool(training))

    call = tf.autograph.experimental.do_not_convert(call)


def guests_in(model: Any) -> list[Guest]:
    return [layer.guest for layer in model.layers if isinstance(layer, Foreign)]


def all_layers(model: Any) -> list[Any]:
    """Its own and its guests', at any depth, each once."""
    owners = [model, *(guest.source for guest in guests_in(model))]
    return list({id(layer): layer for owner in owners for layer in layers_in(owner)}.values())


def adopt_variables(model: Any) -> Any:
    """Makes the guests' variables the model's. All copies of a model share them.

    It comes after tfmot's work, which matches variables by names that need not be unique.
    """
    for layer in model.layers:
        if isinstance(layer, Foreign) and hasattr(source := layer.guest.source, "variables"):
            trainable = {id(variable) for variable in source.trainable_variables}
            for variable in source.variables:
                is_trained = id(variable) in trainable
                held = layer._trainable_weights if is_trained else layer._non_trainable_weights
                held.append(plain(variable))
    return model


def plain(variable: Any) -> Any:
    """The tf.Variable inside a variable of Keras 3."""
    return variable if isinstance(variable, tf.Variable) else variable.value


def penalty(model: Any) -> Any:
    """What the network's regularizers add to the loss of the call that has just been made."""
    sources = {id(guest.source): guest.source for guest in guests_in(model)}.values()
    return sum(loss for each in (model, *sources) for loss in getattr(each, "losses", ()))
