from pathlib import Path

import numpy as np
import pytest

from tinyglu.base.errors import InputError
from tinyglu.training.networks.backend import fresh_strategy, keras3
from tinyglu.training.networks.foreign import guests_in
from tinyglu.training.networks.sources import trainable_network
from tinyglu.training.recipe import make_recipe

START = "from keras import Input, Sequential, layers\n\ndef build(shape):\n"


def arch_of(folder, body):
    (folder / "net.py").write_text(f"{START}    {body}\n")
    return f"{folder}/net.py:build"


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return 1 / 0", r"net.py, line 4: ZeroDivisionError"),
        ("return (", r"SyntaxError.*line 4"),
        ("raise SystemExit(0)", r"line 4: SystemExit"),
        ("pass", "must return a Keras model, and returned NoneType"),
        ("return Sequential([Input(shape), layers.Dense(1)])", r"gives \(100, 1\).*one number"),
        ("return Sequential([Input((187, 1)), layers.Dense(1)])", r"takes \(187, 1\).*--window"),
    ],
)
def test_a_fault_in_the_users_function_says_what_and_where(body, message, tmp_path):
    with pytest.raises(InputError, match=message):
        trainable_network(arch_of(tmp_path, body), 100, 10)


def test_a_wrong_name_is_refused(tmp_path):
    arch = arch_of(tmp_path, "pass")
    with pytest.raises(InputError, match="has no function buildings; it has build"):
        trainable_network(f"{arch}ings", 100, 10)
    with pytest.raises(InputError, match="must name the function"):
        make_recipe(arch=arch.removesuffix(":build"))
    with pytest.raises(InputError, match="does not exist"):
        make_recipe(arch=f"{tmp_path}/absent.keras")


def test_the_function_may_import_its_neighbours_and_print(tmp_path, capsys):
    (tmp_path / "neighbouring_sizes.py").write_text("UNITS = 1\n")
    body = "from neighbouring_sizes import UNITS; print('hello'); "
    body += "return Sequential([layers.Flatten(), layers.Dense(UNITS)])"
    model, warnings = trainable_network(arch_of(tmp_path, body), 100, 10)
    assert (model.count_params(), warnings, capsys.readouterr().out) == (101, [], "")
    assert {path.name for path in tmp_path.iterdir()} == {"net.py", "neighbouring_sizes.py"}


def test_an_output_that_cannot_be_negative_is_freed(tmp_path):
    layers = "layers.Flatten(), layers.Dense(1, 'sigmoid'), layers.Rescaling(300, 40)"
    model, warnings = trainable_network(
        arch_of(tmp_path, f"return Sequential([{layers}])"), 100, 10
    )
    window = np.random.default_rng(0).uniform(-1, 1, (1, 1, 100, 1))
    assert model(window) == -model(-window) != 0
    assert len(warnings) == 2


def test_a_files_trained_weights_are_forgotten_unless_frozen(tmp_path):
    layers = keras3.layers
    frozen, last = layers.Conv1D(1, 3, trainable=False, name="fixed"), layers.Dense(1, name="last")
    scaling = layers.Normalization(name="scaling")
    scaling.adapt(np.arange(200.0).reshape(2, 100, 1))
    stored = keras3.Sequential([keras3.Input((100, 1)), scaling, frozen, layers.Flatten(), last])
    stored.save(tmp_path / "n.keras")
    model, (warning,) = trainable_network(str(tmp_path / "n.keras"), 100, 10)
    assert "frozen layers (fixed)" in warning
    assert not np.allclose(model.get_layer("last").kernel, last.kernel)
    model.get_layer("last").set_weights(last.get_weights())
    assert np.allclose(model(np.ones((1, 1, 100, 1))), stored(np.ones((1, 100, 1))), atol=1e-5)


@pytest.mark.parametrize(("name", "left_to_float"), [("tcn", []), ("lstm", ["lstm (LSTM)"])])
def test_the_examples_are_ready_for_training(name, left_to_float):
    fresh_strategy(0)
    file = Path(__file__).parents[3] / f"examples/networks/{name}.py"
    model, warnings = trainable_network(f"{file}:build", 100, 10)
    assert ([guest.label for guest in guests_in(model)], warnings) == (left_to_float, [])
