# Bad input ends the run with a message and status 2, where Snakemake would show a traceback.

import sys
from pathlib import Path

from stfh.config.syntax import holds_settings
from stfh.errors import InputError


def refuse(message):
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def is_configured():
    try:
        return holds_settings(Path("config.yaml"))
    except InputError as error:
        refuse(error)
