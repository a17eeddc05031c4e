"""From PPG recordings to verified glucose-meter firmware. For research use only.

The command line is the public interface. The modules below are internal.
"""

__version__ = "0.1.0"
