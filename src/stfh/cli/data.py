"""The options that name the input, and the commands that read it: direct, check, canopy."""

import argparse
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stfh.errors import InputError

if TYPE_CHECKING:
    from stfh.inputs.study import Study
    from stfh.panel import Notice

_FIADB_OPTIONS = ("states", "attribute", "intensity", "partial_plots")
_STUDY_OPTIONS = "plots direct fiadb areas predictors predictor edges regions years columns"


def register(subparsers: Any) -> None:
    # fit imports this module, so its options are imported late.
    from stfh.cli.fit import add_output_arguments
    from stfh.cli.options import add_fit_arguments

    direct = subparsers.add_parser("direct", help="direct estimates from plots or FIADB tables")
    _add_data_arguments(direct, estimates=False)
    direct.add_argument("--out", required=True, metavar="FILE", help="the CSV file to write")
    direct.set_defaults(handler=_direct)

    check = subparsers.add_parser("check", help="check the input of a fit, without sampling")
    add_input_arguments(check)
    add_fit_arguments(check)
    add_output_arguments(check, required=False)
    check.set_defaults(handler=_check)

    canopy = subparsers.add_parser("canopy", help="area means of annual canopy cover GeoTIFFs")
    add = canopy.add_argument
    add(
        "rasters",
        nargs="+",
        metavar="GEOTIFF",
        help="files with a year in their names, or a folder",
    )
    add("--areas", required=True, metavar="FILE|us-counties", help="polygons with an id column")
    add("--states", metavar="RI,CT,...", help="only the counties of these states")
    add("--years", metavar="FIRST-LAST", help="default: every year that has a raster")
    add("--columns", metavar="area=NAME", help="the id column of --areas")
    add("--out", required=True, metavar="FILE", help="the CSV file to write, for --predictors")
    canopy.set_defaults(handler=_canopy)


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    add = _add_data_arguments(parser, estimates=True).add_argument
    add("--areas", metavar="FILE|us-counties", help="polygons with an id column")
    add("--predictors", metavar="FILE", help="area, year, then one column for each predictor")
    add("--predictor", metavar="NAME", action="append", help="use this column (repeatable)")
    add("--edges", metavar="FILE", help="neighbours as pairs of ids, a matrix or a GAL file")
    add("--regions", metavar="FILE", help="area, region: further aggregates to report")


def study_from(args: argparse.Namespace) -> "Study":
    from stfh.inputs.assemble import load_study

    names = (*_STUDY_OPTIONS.split(), *_FIADB_OPTIONS)
    return load_study(**{name: getattr(args, name) for name in names})


def print_notices(notices: Iterable["Notice"]) -> None:
    for notice in notices:
        prefix = "warning" if notice.level == "warning" else "note"
        print(f"{prefix}: {notice.message}", file=sys.stderr)


def _add_data_arguments(parser: argparse.ArgumentParser, *, estimates: bool) -> Any:
    group = parser.add_argument_group("input")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add("--plots", metavar="FILE", help="one row for each plot: area, year, value")
    if estimates:
        add("--direct", metavar="FILE", help="direct estimates: area, year, n, mean, var")
    add("--fiadb", metavar="DIR", help="FIADB's PLOT, COND and TREE tables, or its SQLite file")
    add = group.add_argument
    add("--years", metavar="FIRST-LAST", help="the years to estimate (default: those of the data)")
    add("--columns", metavar="OURS=YOURS,...", help="for example area=county_fips,value=agb")

    add = parser.add_argument_group("with --fiadb").add_argument
    add("--states", metavar="RI,CT,...", help="the states to read (default: all that are there)")
    add(
        "--attribute",
        choices=("carbon", "biomass", "volume", "basal-area"),
        help="of live trees on forest land, per hectare (default: carbon)",
    )
    add("--intensity", choices=("base", "all"), help="the plot grid to use (default: base)")
    add(
        "--partial-plots",
        choices=("keep", "adjust", "drop"),
        help="what to do with partly sampled plots (default: keep)",
    )
    return group


def _direct(args: argparse.Namespace) -> None:
    from stfh.files import write_csv
    from stfh.inputs.assemble import estimate_directly
    from stfh.inputs.findings import Findings

    out = csv_target(args.out, args.plots or args.fiadb)
    findings = Findings()
    sources = {"plots": args.plots, "fiadb": args.fiadb}
    options = {name: getattr(args, name) for name in _FIADB_OPTIONS}
    table, excluded = estimate_directly(sources, args.years, args.columns, options, findings)
    print_notices(findings.notices)
    if excluded is not None:
        account = out.with_name(f"{out.stem}_excluded_plots.csv")
        write_csv(excluded, account)
        print(f"Wrote {account}: {len(excluded):,} plot visits left out, with the reasons.")
    write_csv(table, out, digits=15)
    usable = (table["missing"] == "").sum()
    print(f"Wrote {out}: {table['n'].sum():,} plots in {len(table):,} cells, {usable:,} usable.")


def _check(args: argparse.Namespace) -> None:
    from stfh.cli.options import check_fit

    panel = study_from(args).panel
    print_notices(panel.notices)
    check_fit(panel, args)
    areas, years = panel.shape
    plots = "known variances" if panel.n is None else f"{panel.n.sum():,} plots"
    warnings = sum(notice.level == "warning" for notice in panel.notices)
    print(
        f"Areas:       {areas:,}, with {len(panel.edges):,} pairs of neighbours",
        f"Years:       {years}, from {panel.years[0]} to {panel.years[-1]}",
        f"Cells:       {(panel.missing == '').sum():,} usable of {areas * years:,}; {plots}",
        f"Predictors:  {', '.join(panel.predictors) or 'none'}",
        f"Regions:     {len(panel.regions)}",
        "The input can be fitted" + (", but read the warnings." if warnings else "."),
        sep="\n",
    )


def _canopy(args: argparse.Namespace) -> None:
    from stfh.files import write_csv
    from stfh.inputs.findings import Findings
    from stfh.inputs.geography.areas import load_areas
    from stfh.inputs.sources.rasters import annual_rasters, area_means

    out = csv_target(args.out, args.areas, *args.rasters)
    rasters, findings = annual_rasters(args.rasters, args.years), Findings()
    geometry = load_areas(args.areas, args.states, args.columns, findings)
    print_notices(findings.notices)
    write_csv(area_means(rasters, geometry), out)
    print(f"Wrote {out}: tcc for {len(geometry):,} areas in {len(rasters)} years.")


def csv_target(name: str, *inputs: str) -> Path:
    out = Path(name)
    if out.is_dir() or out.resolve() in [Path(path).resolve() for path in inputs]:
        raise InputError(f"--out {out} is a folder or one of the inputs. Name a new CSV file.")
    if out.suffix.lower() in (".xlsx", ".parquet", ".rds", ".tsv", ".gz", ".zip"):
        raise InputError(f"--out {out}: this table is written as CSV. End the name in .csv.")
    return out
