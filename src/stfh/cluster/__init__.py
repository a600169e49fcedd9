"""The submit and status commands of the PBS, SGE and LSF profiles.

They run once a job at every check, so this package imports only the standard library.
"""

import shlex
import sys


def command(*arguments: str) -> str:
    """A shell command for a profile. It names this Python, which need not be on the PATH."""
    return shlex.join([sys.executable, "-P", "-m", "stfh.cluster", *arguments])
