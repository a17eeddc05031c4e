"""Runs mutmut on one module, in a copy of the checkout."""

import ast
import fnmatch
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from itertools import takewhile
from pathlib import Path

ROOT = Path(__file__).parents[2]
_ASSETS = ("boards", "firmware", "templates", "benchmarks")
_PLAIN_DECORATORS = {"property", "cached_property", "contextmanager"}
_KILLED = {"killed", "timeout", "segfault"}
_SURVIVED = {"survived", "no tests"}


def mutate(module: Path, tests: list[str], functions: list[str]) -> tuple[int, list[str]]:
    """How many mutants the tests killed, and what each survivor changed."""
    if not (ROOT / module).is_file():
        sys.exit(f"{module} does not exist; rename or remove its file in tests/mutants.")
    with tempfile.TemporaryDirectory(prefix="tinyglu-mutants-") as name, chdir(name):
        _copy_checkout(module, tests)
        # By default there is a process for each core.
        jobs = ["--max-children", os.environ["JOBS"]] if os.environ.get("JOBS") else []
        patterns = [f"*.x_{name}__mutmut_*" for name in functions] or ["*"]
        done = subprocess.run(
            [sys.executable, "-m", "mutmut", "run", *jobs, *patterns],
            env=os.environ | {"PYTHONPATH": str(Path("mutants").absolute())},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        if done.returncode:
            sys.exit(f"{done.stdout[-4000:]}\nmutmut failed on {module}.")
        return _outcome(module, patterns)


def _copy_checkout(module: Path, tests: list[str]) -> None:
    for folder in ("tinyglu", "tests", *_ASSETS):
        shutil.copytree(ROOT / folder, folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / file, file)
    # Python remembers a folder on its path that is missing when it starts.
    Path("mutants").mkdir()
    module.write_text(without_decorators(module.read_text(encoding="utf-8")), encoding="utf-8")
    settings = {
        "source_paths": ["tinyglu"],
        "only_mutate": [module.as_posix()],
        "also_copy": ["conftest.py", *_ASSETS],
        "pytest_add_cli_args_test_selection": tests,
        "pytest_add_cli_args": ["--tb=no", "-p", "no:cacheprovider"],
        "use_git_change_detection": False,
    }
    with Path("pyproject.toml").open("a", encoding="utf-8") as file:
        file.write("\n[tool.mutmut]\n")
        file.writelines(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())


def without_decorators(source: str) -> str:
    """mutmut passes over decorated functions, so `@property` becomes `name = property(name)`."""
    tree, lines = ast.parse(source), source.splitlines()
    scopes = [tree, *(node for node in tree.body if isinstance(node, ast.ClassDef))]
    for function in (node for scope in scopes for node in scope.body):
        if isinstance(function, ast.FunctionDef) and len(function.decorator_list) == 1:
            (decorator,) = function.decorator_list
            if (wrapper := ast.unparse(decorator)) in _PLAIN_DECORATORS:
                indent, name = " " * function.col_offset, function.name
                lines[decorator.lineno - 1] = ""
                lines[function.end_lineno - 1] += f"\n{indent}{name} = {wrapper}({name})"
    return "\n".join(lines) + "\n"


def _outcome(module: Path, patterns: list[str]) -> tuple[int, list[str]]:
    from mutmut.mutation.diff_apply import read_functions_from_index
    from mutmut.stats import status_by_exit_code

    codes = json.loads(Path("mutants", f"{module}.meta").read_text())["exit_code_by_key"]
    codes = {key: codes[key] for pattern in patterns for key in fnmatch.filter(codes, pattern)}
    survivors = []
    for mutant, code in codes.items():
        if (status := status_by_exit_code[code]) in _SURVIVED:
            old, new = read_functions_from_index(mutant, module)
            survivors.append(f"{old.name.value}: {describe(_code(old), _code(new))}")
        elif status not in _KILLED:
            sys.exit(f"mutmut has no verdict on {mutant}: {status}.")
    return len(codes) - len(survivors), survivors


def _code(function) -> str:
    import libcst

    return libcst.Module([function]).code


def describe(old: str, new: str) -> str:
    """The change with the words around it, as in `return r «< → <=» 70`.

    mutmut's own names are numbers, which shift with each edit of the function.
    """
    before, after = (
        re.findall(r"\w+|[<>=!+*/|&-]+|\s+|.", ast.unparse(ast.parse(code))) for code in (old, new)
    )
    head = _common_start(before, after)
    before, after = before[len(head) :], after[len(head) :]
    tail = _common_start(before[::-1], after[::-1])[::-1]
    was, now = ("".join(side[: len(side) - len(tail)]) for side in (before, after))
    start, end = "".join(head).rpartition("\n")[2], "".join(tail).partition("\n")[0]
    start, end = " ".join(start.split(" ")[-7:]), " ".join(end.split(" ")[:7])
    return " ".join(f"{start}«{was} → {now}»{end}".split())


def _common_start(first: list[str], second: list[str]) -> list[str]:
    pairs = zip(first, second, strict=False)
    return [token for token, _ in takewhile(lambda pair: pair[0] == pair[1], pairs)]
