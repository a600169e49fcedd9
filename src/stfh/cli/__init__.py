"""The `stfh` command."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence

from stfh import __version__
from stfh.errors import FitWarning, InputError, SamplerError

_BAD_INPUT, _FAILED, _INTERRUPTED = 2, 1, 130


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    from stfh.cli import run

    try:
        if arguments[:1] == ["run"]:  # its arguments are all Snakemake's
            return run.run(arguments[1:])
        # The chains use the cores; idle BLAS threads would only spin beside them.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        args = _parser().parse_args(arguments)
        with warnings.catch_warnings():
            warnings.simplefilter("always", FitWarning)
            warnings.showwarning = _show_warning
            args.handler(args)
    except InputError as error:
        return _fail(str(error), _BAD_INPUT)
    except (SamplerError, OSError, MemoryError) as error:
        return _fail(str(error) or "Out of memory. Keep fewer draws.", _FAILED)
    except KeyboardInterrupt:
        print("\nInterrupted.", file=sys.stderr)
        return _INTERRUPTED
    return 0


def _parser() -> argparse.ArgumentParser:
    from stfh.cli import data, fit, run, summarise, validate

    parser = argparse.ArgumentParser(
        prog="stfh", description="Bayesian spatio-temporal Fay-Herriot small area estimation."
    )
    parser.add_argument("--version", action="version", version=f"stfh {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (fit, data, validate, summarise, run):
        command.register(subparsers)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _fail(message: str, status: int) -> int:
    print(f"error: {message}", file=sys.stderr)
    return status
