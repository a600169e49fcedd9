"""Compares fits of FIADB tables with FIA's official totals, and shows how steady they are.

python benchmarks/fia_agreement.py --fiadb DIR --years 2010-2023 --attribute basal-area
"""

import argparse

import numpy as np
import pandas as pd

from stfh.cli.flags import add_flags
from stfh.fitting import fit_panel
from stfh.inputs.assemble import load_study
from stfh.options.declare import given
from stfh.options.fiadb import FiadbOptions
from stfh.panel import Panel


def report(panel: Panel, mu: np.ndarray, name: str, areas: tuple[str, ...]) -> None:
    """`mu` is the (J, T) posterior mean."""
    hectares = panel.hectares * np.isin(panel.areas, areas)
    totals = pd.Series(hectares @ mu, panel.years)
    sampled = hectares @ (panel.n > 0)
    direct = (hectares @ np.nan_to_num(panel.mean))[sampled > 0] / sampled[sampled > 0]
    steps = totals.pct_change().abs() / totals.index.to_series().diff()
    print(
        f"{name}: {hectares.sum():,.0f} ha. The direct mean strays from its median year by at most "
        f"{np.abs(direct / np.median(direct) - 1).max():.1%}; the fitted mean moves by at most "
        f"{steps.max():.1%} a year."
    )
    for official in panel.official:
        if official.region == name:
            fitted = totals.loc[official.first_year : official.last_year].mean()
            print(
                f"  {official.source}: {official.total:,.0f} ± {official.se:,.0f}; fitted "
                f"{fitted:,.0f}, {(fitted - official.total) / official.se:+.2f} standard errors"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fiadb", required=True)
    parser.add_argument("--years")
    parser.add_argument("--predictors")
    add_flags(parser, FiadbOptions)
    args = parser.parse_args()
    data = {"fiadb": args.fiadb, "years": args.years, "predictors": args.predictors}
    panel = load_study(areas="us-counties", **data, **given(vars(args), FiadbOptions)).panel
    mu = fit_panel(panel, target="estimates", chains=2, cores=1).mu.mean(axis=(0, 1))
    for region in panel.regions:
        if region.kind == "state":
            report(panel, mu, region.name, region.areas)


if __name__ == "__main__":
    main()
