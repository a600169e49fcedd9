"""`stfh summarise`."""

import argparse
from pathlib import Path
from typing import Any

from stfh.cli.data import print_notices
from stfh.cli.options import add_summary_arguments, benchmarked, input_files


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("summarise", help="new tables from a stored fit, with no refit")
    add = parser.add_argument
    add("posterior", metavar="POSTERIOR", help="a posterior.nc, or the folder that holds one")
    add("--out", required=True, metavar="DIR", help="another folder, for the new tables")
    add("--regions", metavar="FILE", help="area, region: further aggregates to report")
    add("--columns", metavar="OURS=YOURS,...", help="the column names of --regions")
    add("--years", metavar="FIRST-LAST", help="the part of the period to summarise")
    add_summary_arguments(parser)
    parser.set_defaults(handler=_summarise)


def _summarise(args: argparse.Namespace) -> None:
    from stfh.fitting.plan import cores_to_use
    from stfh.inputs.reading.years import parse_years
    from stfh.inputs.supplements import regions_for
    from stfh.posterior.fit import Fit
    from stfh.posterior.folder import TABLE_FILES, check_folder

    source, out = Path(args.posterior), Path(args.out)
    check_folder(out, TABLE_FILES, input_files(args))
    years = parse_years(args.years)
    fit = Fit.load(source, cores=cores_to_use(None))
    if args.regions:
        regions, notices = regions_for(fit.panel, args.regions, args.columns)
        print_notices(notices)
        fit = fit.with_regions(regions)
    fit = benchmarked(fit, args)
    tables = fit.write(out, draws=False, change=args.change, years=years)
    fit.warn()
    print(f"Wrote the {tables.record['model']} model's tables to {out}.")
