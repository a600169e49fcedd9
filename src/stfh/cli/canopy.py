"""`stfh canopy`."""

import argparse
from typing import Any

from stfh.cli.data import csv_target, print_notices


def register(subparsers: Any) -> None:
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
