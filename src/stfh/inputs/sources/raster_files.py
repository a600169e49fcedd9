"""Finding the canopy raster of each year, zipped or not, and telling its product by its name."""

import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from stfh.errors import FitWarning, InputError
from stfh.files import PathLike
from stfh.inputs.findings import existing, some
from stfh.inputs.reading.years import YearChoice, parse_years
from stfh.inputs.sources.stored import Stored

Rasters = PathLike | Iterable[PathLike] | Mapping[int, PathLike]

_SUFFIXES = (".tif", ".tiff", ".img")
# As in nlcd_tcc_conus_2011_v2021-4, and the older nlcd_2016_treecanopy_2019_08_31.
_VERSION = re.compile(r"(?<![a-z])v\d{4}(?:[-._]\d{1,2}(?!\d))?|(?<=treecanopy_)\d{4}_\d\d_\d\d")
_PRODUCT = re.compile(r"(nlcd|science)_tcc")
_YEAR = re.compile(r"(?<!\d)((?:19|20)\d\d)(?:[01]\d[0-3]\d)?(?!\d)")


class Raster(Stored):
    """As a path or as text, it is the file on disk, which is what a workflow's rule depends on."""

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__

    @property
    def address(self) -> str | Path:
        """What GDAL opens; it reads a zip in place."""
        return self.path if self.member is None else f"/vsizip/{self.path.resolve()}/{self.member}"

    @property
    def names(self) -> list[str]:
        """Its own name, and then its zip's."""
        return [Path(name).stem.lower() for name in (self.member, self.path) if name]

    @property
    def year(self) -> int:
        for name in self.names:
            if len(years := set(_YEAR.findall(_VERSION.sub("", name)))) == 1:
                return int(years.pop())
        raise InputError(
            f"{self.label}: its name does not tell its year. Rename it like tcc_2011.tif."
        )

    def stated(self, pattern: re.Pattern[str]) -> str:
        found = pattern.search(" ".join(self.names))
        return re.sub("[._]", "-", found[0]) if found else ""


def annual_rasters(rasters: Rasters, years: YearChoice = None) -> dict[int, Raster]:
    """The raster of each year, from a folder or from files with the year in their names."""
    if isinstance(rasters, Mapping):
        dated = [(int(year), only_raster(path)) for year, path in rasters.items()]
    else:
        entries = [rasters] if isinstance(rasters, str | os.PathLike) else rasters
        listed = dict.fromkeys(raster for entry in entries for raster in _listed(entry))
        unpacked = {raster.names[0] for raster in listed if raster.member is None}
        dated = [(r.year, r) for r in listed if r.member is None or r.names[0] not in unpacked]
    span = parse_years(years)
    wanted = range(span[0], span[1] + 1) if span else sorted({year for year, _ in dated})
    dated = [(year, raster) for year, raster in dated if year in wanted]
    _require_one_product([raster for _, raster in dated])
    found: dict[int, Raster] = {}
    for year, raster in dated:
        if (other := found.setdefault(year, raster)) != raster:
            raise InputError(f"{other.label} and {raster.label} are both for {year}. Keep one.")
    if not found or len(found) < len(wanted):
        absent = some(year for year in wanted if year not in found) or "any year"
        raise InputError(f"No canopy GeoTIFF for {absent} in {rasters}. Add one for each year.")
    return {year: found[year] for year in wanted}


def only_raster(path: PathLike) -> Raster:
    found = list(_listed(path))
    if len(found) != 1:
        raise InputError(f"{path} holds {len(found)} rasters, where one is needed. Unzip it.")
    return found[0]


def _require_one_product(rasters: list[Raster]) -> None:
    """Each release redoes every year, so the step between two looks like a change in the forest."""
    for pattern in (_VERSION, _PRODUCT):
        examples = {raster.stated(pattern): raster for raster in reversed(rasters)}
        unstated = examples.pop("", None)
        if len(examples) > 1:
            listed = some(f"{name} ({raster.label})" for name, raster in sorted(examples.items()))
            raise InputError(
                f"The canopy rasters mix product versions: {listed}. The step between versions "
                "would pass for a change in the forest. Use one version for every year."
            )
        if unstated and examples and pattern is _VERSION:
            message = f"{unstated.label} does not name its version. Check that it is"
            warnings.warn(
                f"{message} {min(examples)}, as the others are.", FitWarning, stacklevel=3
            )


def _listed(entry: PathLike) -> Iterator[Raster]:
    if isinstance(entry, Raster):
        yield entry
        return
    path = existing(Path(entry))
    if path.is_dir():
        for inner in sorted(path.rglob("[!.]*")):
            if inner.suffix.lower() in (*_SUFFIXES, ".zip") and inner.is_file():
                yield from _listed(inner)
    elif path.suffix.lower() == ".zip":
        yield from (each for each in Raster.members(path) if each.name.lower().endswith(_SUFFIXES))
    else:
        yield Raster(path)
