"""`stfh validate`."""

import argparse
from typing import Any

from stfh.cli.data import add_input_arguments, csv_target, print_notices, study_from
from stfh.cli.options import add_run_arguments, input_files, run_options
from stfh.model import PRESETS


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("validate", help="score the models on held-out data")
    add_input_arguments(parser)
    add = parser.add_argument_group("validation").add_argument
    add("--model", choices=PRESETS, action="append", help="repeatable (default: all that apply)")
    add("--holdout", choices=("plots", "cells", "years"), help="default: plots if given, or cells")
    add("--folds", metavar="N", type=int, default=5, help="of plots or cells (default: 5)")
    add("--last-years", metavar="N", type=int, default=2, help="to hold out (default: 2)")
    add("--out", metavar="FILE", help="also write the scores to this CSV file")
    add_run_arguments(parser)
    parser.set_defaults(handler=_validate)


def _validate(args: argparse.Namespace) -> None:
    from stfh.files import write_csv
    from stfh.validation import validate

    out = args.out and csv_target(args.out, *input_files(args))
    study = study_from(args)
    print_notices(study.panel.notices)
    scores = validate(
        study.panel,
        study.plots,
        models=args.model,
        holdout=args.holdout,
        folds=args.folds,
        last_years=args.last_years,
        cores=args.cores,
        progress=None,
        **run_options(args),
    )
    if out:
        write_csv(scores, out)
    print(scores.drop(columns="simulated").to_string(index=False, float_format="{:.4g}".format))
