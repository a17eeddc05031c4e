"""An exported library in other people's build systems.

test_platformio.py builds it with `pio run`, and tests/examples from a CMake project in C++ alone.
"""

import shutil

import pytest
import yaml

from tests.support.libraries import (
    BARE_METAL,
    TWO_SELF_TESTS,
    WARNINGS,
    run,
    section_of,
    write_library,
)
from tests.support.resources import tool
from tinyglu.base.version import __version__
from tinyglu.emulator.cortex_m import run_program

# Like many toolchain files, it gives the assembler no flags.
TOOLCHAIN = f"""
set(CMAKE_SYSTEM_NAME Generic)
set(CMAKE_C_COMPILER arm-none-eabi-gcc)
set(CMAKE_C_FLAGS_INIT "-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16 {" ".join(WARNINGS)}")
set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
"""
FIRMWARE = """
cmake_minimum_required(VERSION 3.16)
project(firmware C)
enable_testing() # It makes a target named "test".
set(HEART_WEIGHTS_SECTION .weights)
add_subdirectory("first model")
add_subdirectory(second)
add_executable(firmware main.c startup.c)
target_link_libraries(firmware PRIVATE heart test::test)
target_link_options(firmware PRIVATE -nostartfiles "-T${PROJECT_SOURCE_DIR}/link.ld")
"""


def cmake(folder, *options):
    options = ["-Werror=dev", "-DCMAKE_RULE_MESSAGES=OFF", *options]
    run(tool("cmake"), "-S", folder, "-B", folder / "build", *options)
    run(tool("cmake"), "--build", folder / "build")
    return folder / "build"


@pytest.fixture
def library(tmp_path):
    return write_library(tmp_path / "a library", "pcr", "portable", "test")


def test_cmake_cross_compiles_two_libraries_into_one_program(tmp_path):
    tool("arm-none-eabi-gcc")
    folder = shutil.copytree(BARE_METAL, tmp_path / "my project")
    write_library(folder / "first model", "bundled", "cortex-m4", "heart")
    write_library(folder / "second", "pcr", "portable", "test")
    (folder / "main.c").write_text(TWO_SELF_TESTS)
    (folder / "CMakeLists.txt").write_text(FIRMWARE)
    (folder / "arm.cmake").write_text(TOOLCHAIN)
    program = cmake(folder, f"-DCMAKE_TOOLCHAIN_FILE={folder}/arm.cmake") / "firmware"
    assert run_program(program, "Cortex-M4").output == b"both pass"
    assert section_of(program, "heart_weights") == ".weights"
    assert section_of(program, "test_weights") == ".text"


def test_cmake_builds_it_alone_and_can_leave_out_the_self_test(library):
    built = cmake(library, "-DTEST_NO_SELF_TEST=ON", f"-DCMAKE_C_FLAGS={' '.join(WARNINGS)}")
    symbols = run(tool("nm"), built / "libtest_model.a")
    assert "test_begin\n" in symbols
    assert "test_self_test\n" not in symbols


@pytest.mark.parametrize("manifest", ["library.json", "library.properties"])
def test_platformios_schema_accepts_the_manifest(manifest, library):
    from platformio.package.manifest.parser import ManifestParserFactory
    from platformio.package.manifest.schema import ManifestSchema

    parsed = ManifestParserFactory.new_from_file(str(library / manifest)).as_dict()
    loaded = ManifestSchema().load_manifest(parsed)
    assert (loaded["name"], loaded["version"]) == ("test", __version__)
    assert loaded["headers"] == ["test.h"]


def test_the_yaml_manifests_hold_what_zephyr_and_esp_idf_read(library):
    module = yaml.safe_load((library / "zephyr/module.yml").read_text())
    assert module == {"name": "test_model", "build": {"cmake": "."}}
    component = yaml.safe_load((library / "idf_component.yml").read_text())
    assert component["version"] == __version__
