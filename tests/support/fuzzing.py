"""Fuzzes a project's C with libFuzzer, and sets the length of every fuzzer's run.

Debian packages: clang-22 and libclang-rt-22-dev.
"""

import os
import re
import subprocess
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from tests.support.firmware import portable_sources
from tests.support.resources import tool

SCALE = float(os.environ.get("TINYGLU_FUZZ_SCALE", 1))
"""How many times longer than in CI the fuzzers run."""
SEED = int(os.environ.get("TINYGLU_FUZZ_SEED", 1))
PORT = Path(__file__).resolve().parent / "libfuzzer"
FLAGS = ["-std=gnu11", "-O1", "-gline-tables-only", "-Wall", "-Wextra", "-Werror"]
FLAGS += ["-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all"]
# Coverage of these inner loops would teach the fuzzer nothing, and take most of its time.
_UNGUIDED = re.compile(r"crc32\.c|.*_s8\.c")


@dataclass(frozen=True)
class Outcome:
    passed: bool
    log: str
    """Ends with the fault, and the path of the input that caused it."""


@dataclass(frozen=True)
class Core:
    """A project's portable C and libfuzzer/fuzz_port.c, compiled with the sanitizers."""

    compiler: list[str]
    objects: dict[Path, Path]
    """By source."""

    def with_fault(self, name, right, wrong, folder):
        """With `right` replaced by `wrong` in a copy of the source called `name`."""
        (source,) = (path for path in self.objects if path.name == name)
        assert source.read_text().count(right) == 1
        (folder / name).write_text(source.read_text().replace(right, wrong))
        changed = _compile(self.compiler, folder / name, folder / "fault.o")
        return replace(self, objects=self.objects | {source: changed})

    def fuzz(self, target, seeds, runs, folder, max_bytes=8192):
        """Runs the C file `target` on `seeds`, and on inputs derived from them."""
        program, corpus = folder / target.stem, folder / "corpus"
        subprocess.run([*self.compiler, target, *self.objects.values(), "-o", program], check=True)
        corpus.mkdir()
        for number, seed in enumerate(seeds):
            (corpus / f"seed-{number}").write_bytes(seed)
        options = {"seed": SEED, "runs": round(runs * SCALE), "max_len": max_bytes, "timeout": 60}
        # A child starts with its parent's peak memory, so only single allocations can be limited.
        options |= {"rss_limit_mb": 0, "malloc_limit_mb": 256}
        # The leak checker needs ptrace, which containers may forbid, and the core has no heap.
        done = subprocess.run(
            [
                program,
                corpus,
                *(f"-{name}={value}" for name, value in options.items()),
                *("-reload=0", f"-artifact_prefix={folder}/"),
            ],
            env=os.environ | {"ASAN_OPTIONS": "detect_leaks=0"},
            capture_output=True,
            text=True,
            errors="replace",
        )
        return Outcome(done.returncode == 0, done.stderr[-8000:])


def compile_core(project, folder):
    clang = tool("clang-22")
    runtime = subprocess.check_output([clang, "--print-runtime-dir"], text=True).strip()
    if not any(Path(runtime).parent.glob("*/libclang_rt.fuzzer*")):
        pytest.skip("libclang-rt-22-dev is not installed")
    sources, includes = portable_sources(project)
    compiler = [clang, *FLAGS, *(f"-I{path}" for path in (PORT, *includes))]
    compiler.append(f'-DWEIGHTS_PATH="{project.folder / "weights.bin"}"')
    objects = {
        source: _compile(compiler, source, folder / f"{number}_{source.stem}.o")
        for number, source in enumerate([*sources, PORT / "fuzz_port.c"])
    }
    return Core(compiler, objects)


def _compile(compiler, source, output):
    unguided = ["-fno-sanitize=fuzzer"] * bool(_UNGUIDED.fullmatch(source.name))
    subprocess.run([*compiler, *unguided, "-c", source, "-o", output], check=True)
    return output
