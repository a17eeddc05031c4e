"""What a whole command costs. It needs a POSIX system."""

import subprocess
import sys

# A child's peak would start at this process's size, so a small one starts and measures it.
_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    "u = resource.getrusage(resource.RUSAGE_CHILDREN); print(u.ru_utime + u.ru_stime, u.ru_maxrss / 1024)"
)


def command_cost(*arguments: object) -> tuple[float, float]:
    """The CPU seconds and peak megabytes of `tinyglu ARGUMENTS`."""
    command = [sys.executable, "-m", "tinyglu", *map(str, arguments)]
    seconds, megabytes = subprocess.check_output([sys.executable, "-c", _MEASURE, *command]).split()
    return float(seconds), float(megabytes)
