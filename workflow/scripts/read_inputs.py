"""Read, check and join the application's data."""

from pathlib import Path
from typing import Any

from common import run
from outputs import clear_study
from stfh.inputs.assemble import load_study

snakemake: Any


def main(job: Any) -> None:
    arguments = dict(job.params.arguments)
    if "california" in arguments:
        from stfh.inputs.sources import california, download

        checked = download.california(Path(arguments.pop("california")).parent)
        arguments |= california.study_arguments(checked)
    if job.input.rasters:
        arguments["predictors"] = canopy_means(list(job.input.rasters), arguments)
    study = load_study(**arguments)
    folder = Path(job.output.panel).parent
    clear_study(folder)
    study.save(folder)


def canopy_means(rasters: list[str], arguments: dict[str, Any]) -> Any:
    """Everything else is checked first, since averaging the rasters can take hours."""
    from stfh.errors import InputError
    from stfh.inputs.sources.rasters import area_means

    others = {name: value for name, value in arguments.items() if name != "predictor"}
    geometry = load_study(**others).geometry
    if geometry is None:
        raise InputError("application.canopy needs polygons. Give application.areas.")
    return area_means(rasters, geometry)


run(main, snakemake)
