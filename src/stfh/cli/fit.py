"""`stfh fit`."""

import argparse
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stfh.cli.data import add_input_arguments, print_notices, study_from
from stfh.cli.options import add_fit_arguments, benchmarked, check_fit, fit_options, input_files
from stfh.errors import FitWarning

if TYPE_CHECKING:
    from stfh.inputs.study import Study
    from stfh.posterior.tables import Tables

_REPORT, _GEOPACKAGE, _EXCLUDED = "report.html", "estimates.gpkg", "excluded_plots.csv"
_CHECKPOINT = ".stfh-checkpoint"
_PRIOR_SCALE_UNUSED = (
    "--prior-scale sets the published models' priors, and the calibrated model has its own. "
    "Add --model full for the paper's model."
)
_ATTRIBUTES = {
    "carbon": ("Carbon density", "Mg/ha"),
    "biomass": ("Biomass density", "Mg/ha"),
    "volume": ("Volume", "m³/ha"),
    "basal-area": ("Basal area", "m²/ha"),
}


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("fit", help="estimate status, trend and change for every area")
    add_input_arguments(parser)
    add_fit_arguments(parser)
    add_output_arguments(parser, required=True)
    parser.set_defaults(handler=_fit)


def add_output_arguments(parser: argparse.ArgumentParser, required: bool) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--out", required=required, metavar="DIR", help="the folder for the results")
    add("--report", action="store_true", help=f"also write {_REPORT} and {_GEOPACKAGE}")
    add("--label", metavar="TEXT", help="what was measured, for the report")
    add("--unit", metavar="TEXT", help="its unit, such as Mg/ha, for the report")
    add("--simulated", action="store_true", help="label the results as simulated data")


def _fit(args: argparse.Namespace) -> None:
    from dataclasses import replace

    from stfh.files import write_csv
    from stfh.fitting import fit_panel
    from stfh.panel import Notice
    from stfh.posterior.folder import POSTERIOR_FILE, TABLE_FILES, check_folder
    from stfh.sampler.checkpoint import discard

    out, study = Path(args.out), study_from(args)
    study = replace(study, panel=replace(study.panel, simulated=args.simulated))
    print_notices(study.panel.notices)
    check_fit(study.panel, args)
    extras = [_REPORT, _GEOPACKAGE] * args.report + [_EXCLUDED] * (study.excluded is not None)
    check_folder(out, [*TABLE_FILES, POSTERIOR_FILE, *extras], input_files(args))

    options = fit_options(study.panel, args)
    if options["model"].calibrated and args.prior_scale != "auto":
        print_notices([Notice("priors", _PRIOR_SCALE_UNUSED, "warning")])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FitWarning)  # benchmarking may answer them
        fit = fit_panel(
            study.panel, cores=args.cores, progress=None, checkpoint=out / _CHECKPOINT, **options
        )
    fit = benchmarked(fit, args)
    tables = fit.write(out, change=args.change, reserve=extras)
    fit.warn()
    if study.excluded is not None:
        write_csv(study.excluded, out / _EXCLUDED)
    if args.report:
        _write_report(out, study, tables, args)
    discard(out / _CHECKPOINT)
    if tables.record["converged"]:
        print(tables.record["verdict"])
    print(f"Wrote the {tables.record['model']} model's results to {out}.")


def _write_report(out: Path, study: "Study", tables: "Tables", args: argparse.Namespace) -> None:
    from stfh.figures.appearance import FigureSettings
    from stfh.report import write_report
    from stfh.report.geopackage import write_geopackage

    label, unit = _ATTRIBUTES[args.attribute or "carbon"] if args.fiadb else (None, None)
    fits = {tables.record["model"]: tables}
    settings = FigureSettings(label=args.label or label, unit=args.unit or unit)
    write_report(out / _REPORT, study=study, fits=fits, settings=settings)
    if study.geometry is not None:
        write_geopackage(out / _GEOPACKAGE, study, tables)
