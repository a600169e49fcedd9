"""The functions behind the commands, for use from Python."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from stfh import validation
from stfh.errors import FitWarning
from stfh.files import PathLike
from stfh.fitting import fit_panel
from stfh.fitting.plan import LowerBound
from stfh.inputs.assemble import direct_table as direct
from stfh.inputs.assemble import load_study
from stfh.inputs.study import Study
from stfh.model import Model
from stfh.model.formulation import PriorScale
from stfh.posterior import waic
from stfh.posterior.fit import Fit
from stfh.validation.splits import Holdout

__all__ = ["compare", "direct", "fit", "load", "validate"]


def fit(
    *,
    model: str | Model | None = None,
    prior_scale: PriorScale = "auto",
    known_variances: bool = False,
    lower_bound: LowerBound = "auto",
    seed: int = 1,
    chains: int = 4,
    warmup: int | None = None,
    draws: int | None = None,
    cores: int | None = None,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
    **data: Any,
) -> Fit:
    """Fits a model to plots or direct estimates.

    Args:
        **data: one of `plots`, `direct` (DataFrames or files) and `fiadb` (a folder); `areas`
            (a GeoDataFrame, a polygon file or "us-counties"); and optionally `predictors`,
            `predictor`, `edges`, `regions`, `years` and `columns`, as for `stfh fit`.
        model: "full", "sub1", "sub2", "calibrated" or a `Model`. The default is "calibrated"
            where the number of plots is known, and otherwise "full".
        prior_scale: "auto" for priors that scale with the data, or the b of the paper's IG(2, b).
        known_variances: take the direct variances as exact.
        lower_bound: "auto" is 0 for a calibrated model when no input is negative, else None.
        warmup, draws: per chain. Without `draws` the run goes on until it has converged.
        cores: by default all that are available. The draws do not depend on it.
        progress: show a progress bar; by default, on a terminal.
        checkpoint: a folder in which a long run saves its state, and from which it resumes.

    Raises:
        InputError: for input that cannot be used. Doubtful results raise a `FitWarning`.
    """
    return fit_panel(
        _study(data).panel,
        model=model,
        prior_scale=prior_scale,
        known_variances=known_variances,
        lower_bound=lower_bound,
        seed=seed,
        chains=chains,
        warmup=warmup,
        draws=draws,
        cores=cores,
        progress=progress,
        checkpoint=checkpoint,
    )


def load(path: PathLike) -> Fit:
    """Opens a stored posterior.nc, or the folder that holds one."""
    return Fit.load(path)


def compare(fits: Mapping[str, Fit]) -> pd.DataFrame:
    """WAIC of each fit, with elpd differences and their standard errors among comparable ones."""
    return waic.compare({name: each.tables() for name, each in fits.items()})


def validate(
    *,
    models: Sequence[str | Model] | None = None,
    holdout: Holdout | None = None,
    folds: int = 5,
    last_years: int = 2,
    prior_scale: PriorScale = "auto",
    seed: int = 1,
    cores: int | None = None,
    progress: bool | None = None,
    **data: Any,
) -> pd.DataFrame:
    """Scores models, and the direct estimator, on data that were held out of their fits.

    Args:
        **data: as for `fit`.
        models: by default every preset that the data allow.
        holdout: "plots" or "cells", in `folds` folds, or "years", for the last `last_years`.
    """
    study = _study(data)
    return validation.validate(
        study.panel,
        study.plots,
        models=models,
        holdout=holdout,
        folds=folds,
        last_years=last_years,
        prior_scale=prior_scale,
        seed=seed,
        cores=cores,
        progress=progress,
    )


def _study(data: dict[str, Any]) -> Study:
    study = load_study(**data)
    for notice in study.panel.notices:
        if notice.level == "warning":
            warnings.warn(notice.message, FitWarning, stacklevel=3)
    return study
