"""Some tests have more cases than CI has time for. TINYGLU_THOROUGH=1 runs them all."""

import os

IS_THOROUGH = bool(os.environ.get("TINYGLU_THOROUGH"))


def sweep(usual, more):
    return [*usual, *(more if IS_THOROUGH else ())]
