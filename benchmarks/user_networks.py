"""Trains the Keras files of examples/networks on the simulator's planted link, and builds them."""

import runpy
import sys
import tempfile
from pathlib import Path

import tinyglu
from tinyglu.cli.main import app
from tinyglu.cli.output import table

EXAMPLES = Path(__file__).parents[1] / "examples/networks"
BOARDS = ("stm32h743", "esp32")


def measure(name: str, folder: Path) -> list[object]:
    file = folder / f"{name}.keras"
    runpy.run_path(str(EXAMPLES / f"{name}.py"))["build"]((100, 1)).save(file)
    scores = tinyglu.train(folder / "data", folder / name, arch=file, sparsity=0.5)
    checks = [
        tinyglu.build_firmware(board, folder / f"{name}-{board}", model=folder / name)
        for board in BOARDS
    ]
    return [
        name,
        scores["stages"][0]["rmse"],
        scores["model"]["rmse"],
        scores["baseline"]["rmse"],
        *(check["verification"]["mismatches"] for check in checks),
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        app(["data", "simulate", "--link", "--out", f"{folder}/data"], standalone_mode=False)
        rows = [measure(name, Path(folder)) for name in sys.argv[1:] or ("tcn", "lstm")]
    header = (
        "Network",
        "Float RMSE",
        "int8 RMSE",
        "Constant",
        *(f"{b} mismatches" for b in BOARDS),
    )
    print("\n".join(table(header, rows)))


if __name__ == "__main__":
    main()
