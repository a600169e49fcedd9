"""The options that name the user's tables and say how to read them."""

from dataclasses import dataclass

from stfh.options.declare import option
from stfh.options.kinds import Folder, Names, Pairs, Table, Years


@dataclass(frozen=True, kw_only=True)
class PlotOptions:
    """Input that `stfh direct` takes too."""

    plots: Table | None = option(None, "One row for each plot: area, year, value.")
    fiadb: Folder | None = option(None, "FIADB's tables, or its SQLite file.")
    years: Years | None = option(None, "The years to estimate; by default those of the data.")
    columns: Pairs | None = option(
        None, "Your names for the columns, as in area=county_fips,value=agb."
    )


@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """The further input of a fit."""

    direct: Table | None = option(None, "Direct estimates: area, year, n, mean, var.")
    areas: Table | None = option(None, "Polygons with an id column.", metavar="FILE|us-counties")
    predictors: Table | None = option(None, "Area, year, then one column for each predictor.")
    predictor: Names | None = option(None, "A column to use as a predictor; by default all.")
    edges: Table | None = option(None, "Neighbours, as pairs of ids, a matrix or a GAL file.")
    regions: Table | None = option(None, "Further aggregates to report: area, region.")
    simulated: bool = option(False, "Label the results as simulated data.")
