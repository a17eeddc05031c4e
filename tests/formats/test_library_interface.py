"""A C program written against an exported header keeps working, and so does an export's folder."""

import shutil
import subprocess
from pathlib import Path

import numpy as np

from tests.support.firmware import lone_model, pcr_model
from tests.support.resources import tool
from tests.support.tflite_files import Net
from tests.support.user_builds import STRICT, compile_objects
from tinyglu.base.outputs import Outputs
from tinyglu.codegen.library.cpus import CPUS
from tinyglu.codegen.library.folder import write_library
from tinyglu.codegen.library.library import plan_library

ADDED = Path(__file__).with_name("added")


def test_the_c_interface_lasts(tmp_path):
    net = Net(np.random.default_rng(0), (1, 6), 1 / 128, 3)
    net.op("RELU", [0], net.tensor((1, 6), 1 / 64, -128))
    models = {"tinyglu": pcr_model(0), "lone": lone_model(net)}
    libraries = [plan_library(model, CPUS["portable"], name) for name, model in models.items()]
    objects = [path for each in libraries for path in compile_objects(each, tmp_path, flags=[])]
    subprocess.run([tool("gcc"), *STRICT, ADDED / "library.c", *objects], cwd=tmp_path, check=True)
    assert subprocess.check_output([tmp_path / "a.out"], text=True).splitlines() == [
        "0 1 2 3 4 5 6 7 8 1 2 3 ",
        "100 1 500 16777216 glucose mg/dL",
        "1 1 1",
        "0 600 flat signal 0 0 0",
        "0 1 1 6 6 6 6",
        "0.25",
    ]


def test_an_earlier_export_is_known_by_its_manifest(tmp_path):
    folder, outputs = shutil.copytree(ADDED / "library", tmp_path / "library"), Outputs()
    write_library(plan_library(pcr_model(0), CPUS["portable"], "new"), folder, outputs)
    assert (outputs.kept, (folder / "src/old.h").exists()) == ([], False)
