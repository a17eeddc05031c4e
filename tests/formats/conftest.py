"""The tests in this folder never change, so the internal modules that they import keep the names
that they had when each test was written."""

import sys
from importlib import import_module

MOVED = {
    "tinyglu.errors": "tinyglu.base.errors",
    "tinyglu.store.prepare": "tinyglu.windows.store",
    "tinyglu.training.adoption": "tinyglu.personal.history",
    "tinyglu.build.project": "tinyglu.codegen.project",
}
sys.modules.update({old: import_module(new) for old, new in MOVED.items()})
