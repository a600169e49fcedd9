"""`stfh fit`."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stfh.cli.data import add_input_arguments, input_files, print_notice, study_from
from stfh.cli.flags import add_flags
from stfh.options.declare import given, take
from stfh.options.groups import FITTING
from stfh.options.summaries import ReportOptions, SummaryOptions

if TYPE_CHECKING:
    from stfh.fitting import Analysis

_CHECKPOINT = ".stfh-checkpoint"
_EXAMPLES = """\
stfh fit (--plots FILE | --direct FILE | --fiadb DIR) --out DIR [options]

examples:
  Basal area in each county, from FIA's tables, in ft²/acre, with a report:
    stfh fit --fiadb fia --areas us-counties --attribute basal-area \\
      --units us --out fit --report

  Your own plots (area, year, value), polygons and predictors:
    stfh fit --plots plots.csv --areas stands.gpkg --predictors canopy.csv \\
      --out fit

  A survey's direct estimates of a rate (area, year, mean, se), with no map:
    stfh fit --direct rates.csv --outcome proportion --out fit"""


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("fit", help="estimate status, trend and change for every area")
    parser.format_help = lambda: _with_examples(parser)
    add_fit_arguments(parser, writes=True)
    parser.set_defaults(handler=_fit)


def _with_examples(parser: argparse.ArgumentParser) -> str:
    """They replace argparse's list of every flag, which would push them off the screen."""
    _, _, rest = argparse.ArgumentParser.format_help(parser).partition("\n\n")
    return f"usage: {_EXAMPLES}\n\n{rest}"


def add_fit_arguments(parser: argparse.ArgumentParser, *, writes: bool) -> None:
    add_input_arguments(parser)
    for group in (*FITTING, SummaryOptions):
        add_flags(parser, group)
    output = add_flags(parser, ReportOptions, title="output")
    output.add_argument("--out", required=writes, metavar="DIR", help="The folder for the results.")


def analysis_from(args: argparse.Namespace) -> "Analysis":
    from stfh.fitting import Analysis

    return Analysis.of(**given(vars(args), *FITTING, SummaryOptions))


def _fit(args: argparse.Namespace) -> None:
    from stfh.files import write_csv
    from stfh.inputs.study import EXCLUDED_FILE
    from stfh.posterior.fit import save_fit
    from stfh.posterior.folder import POSTERIOR_FILE, Folder
    from stfh.posterior.tables import table_files
    from stfh.report.files import report_files, write_report_files
    from stfh.sampler.checkpoint import discard

    out, report = Path(args.out), take(ReportOptions, vars(args))
    analysis = analysis_from(args)
    with Folder(out) as folder:
        study = study_from(args)
        extras = report_files(report) + [EXCLUDED_FILE] * (study.excluded is not None)
        folder.check([*table_files(study.panel), POSTERIOR_FILE, *extras], input_files(args))
        fit = analysis.fit(study.panel, print_notice, progress=None, checkpoint=out / _CHECKPOINT)
        tables = fit.tables()
        with folder.replacing() as new:
            if study.excluded is not None:
                write_csv(study.excluded, new / EXCLUDED_FILE)
            write_report_files(new, study, tables, report)
            save_fit(fit, tables, new)
        discard(out / _CHECKPOINT)
    if tables.record["converged"]:
        print(tables.record["verdict"])
    print(f"Wrote the {tables.record['model']} model's results to {out}.")
