"""posterior.nc: the draws as an ArviZ file, with all that is needed to summarise them again."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np

from stfh.errors import NO_ROOM, InputError
from stfh.files import PathLike, atomic
from stfh.panel import DIMENSIONS, Panel
from stfh.posterior.draws import Draws
from stfh.posterior.parts import OnDisk, Part
from stfh.posterior.sink import Sink
from stfh.posterior.tables import SUMMARY_COLUMNS

FORMAT_VERSION = 3
_SAMPLE = ("chain", "draw")
_CELL = ("area", "year")


def write_posterior(draws: Draws, path: PathLike, parts: Iterable[np.ndarray] = ()) -> None:
    """`parts` are the draws of each of the panel's, which add up to `mu`."""
    panel = draws.panel
    chains, length = draws.mu.shape[:2]
    area, year = np.nonzero(draws.observed)
    labels = {
        "chain": np.arange(chains),
        "draw": np.arange(length),
        "area": panel.areas,
        "year": panel.years,
        "cell": np.arange(len(area)),
        "predictor": np.array(list(panel.predictors), dtype=str),
        "part": np.array(() if panel.parts is None else panel.parts, dtype=str),
        "summary": np.array(SUMMARY_COLUMNS),
        "stage": np.array(["prior", "posterior"]),
    }
    arrays = panel.to_arrays()
    groups: dict[str, dict[str, tuple[tuple[str, ...], np.ndarray]]] = {
        "posterior": {name: (_SAMPLE, values) for name, values in draws.parameters.items()}
        | {"mu": ((*_SAMPLE, *_CELL), draws.mu)},
        "log_likelihood": {"direct": ((*_SAMPLE, "cell"), draws.log_likelihood)},
        "observed_data": {"direct": (("cell",), panel.mean[draws.observed])},
        "constant_data": {
            name: (dimensions, arrays[name])
            for name, dimensions in DIMENSIONS.items()
            if name in arrays and arrays[name].size and name not in ("areas", "years")
        }
        | {
            "cell_area": (("cell",), panel.areas[area]),
            "cell_year": (("cell",), panel.years[year]),
        },
        "summaries": {"sampling_variance": (("stage", "cell"), draws.variance_means)}
        | {
            f"coefficient_{term}": (("summary", *_CELL)[: summary.ndim], summary)
            for term, summary in draws.coefficients.items()
        },
    }
    with atomic(path) as scratch, Sink(scratch) as sink, h5netcdf.File(sink, "w") as file:
        for name, variables in groups.items():
            group = file.create_group(name)
            for variable, (dimensions, values) in variables.items():
                _write_variable(group, variable, dimensions, values, labels)
                sink.check()
        if panel.parts is not None:
            group = file.create_group("parts")
            for dimension in (dimensions := (*_SAMPLE, "part", *_CELL)):
                _write_variable(group, dimension, (dimension,), labels[dimension], {})
            stored = group.create_variable("mu", dimensions, draws.mu.dtype)
            for number, part in enumerate(parts):
                stored[:, :, number] = part
                sink.check()
        for attributes in (file.attrs, file["posterior"].attrs):
            attributes["format_version"] = FORMAT_VERSION
            attributes["inference_library"] = "stfh"
            attributes["seed"] = draws.record["seed"]
            attributes["input_checksums"] = json.dumps(panel.sources)
            attributes["settings"] = json.dumps(draws.record)
        file.attrs["panel"] = panel.to_json()


def read_posterior(path: PathLike) -> Draws:
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Give the posterior.nc that a fit wrote.")
    try:
        with h5netcdf.File(path, "r", decode_vlen_strings=True) as file:
            version = int(file.attrs["format_version"])
            if version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format version {version}, and this stfh reads up to version "
                    f"{FORMAT_VERSION}. Upgrade stfh to open it."
                )
            return _read_draws(file)
    except (OSError, KeyError) as error:
        if getattr(error, "errno", None) in NO_ROOM:  # for the parts' temporary files
            raise
        raise InputError(
            f"{path} is not a whole posterior.nc from stfh ({error}). Fit the model again."
        ) from error


def _write_variable(
    group: Any, name: str, dimensions: tuple[str, ...], values: np.ndarray, labels: dict[str, Any]
) -> None:
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in group.dimensions:
            group.dimensions[dimension] = size
            if dimension in labels:
                _write_variable(group, dimension, (dimension,), labels[dimension], {})
    text = values.dtype.kind in "UO"
    kind = h5py.string_dtype() if text else values.dtype
    variable = group.create_variable(_legal(name), dimensions, kind)
    variable.attrs["long_name"] = name
    if dimensions[:2] == _SAMPLE and values.ndim > 2:
        for chain, own in enumerate(values):  # each is contiguous, and the whole is not
            variable[chain] = own
    else:
        variable[...] = values.astype(object) if text else values


def _legal(name: str) -> str:
    """netCDF reads a slash as a path."""
    return name.replace("%", "%25").replace("/", "%2F") if "/" in name or "%2" in name else name


def _read_group(group: Any) -> dict[str, np.ndarray]:
    arrays = {str(each.attrs["long_name"]): each[...] for each in group.variables.values()}
    return {name: a.astype(str) if a.dtype == object else a for name, a in arrays.items()}


def _read_draws(file: Any) -> Draws:
    posterior, constant, summaries = (
        _read_group(file[name]) for name in ("posterior", "constant_data", "summaries")
    )
    areas, years, mu = posterior["area"], posterior["year"], posterior["mu"]
    empty = {"edges": np.empty((0, 2), int), "predictors": np.empty((0, *mu.shape[2:]))}
    panel = Panel.from_parts(
        empty | constant | {"areas": areas, "years": years}, file.attrs["panel"]
    )
    position = {area: j for j, area in enumerate(areas)}
    observed = np.zeros(panel.shape, bool)
    rows = [position[area] for area in constant["cell_area"]]
    observed[rows, np.searchsorted(years, constant["cell_year"])] = True
    return Draws(
        panel=panel,
        parameters={n: a for n, a in posterior.items() if a.ndim == len(_SAMPLE)},
        mu=mu,
        observed=observed,
        log_likelihood=file["log_likelihood"]["direct"][...],
        variance_means=summaries["sampling_variance"],
        coefficients={
            name.removeprefix("coefficient_"): summary
            for name, summary in summaries.items()
            if name.startswith("coefficient_")
        },
        record=json.loads(file.attrs["settings"]),
        parts=tuple(
            Part(OnDisk(file["parts"]["mu"][:, :, number]))
            for number in range(len(constant.get("parts", ())))
        ),
    )
