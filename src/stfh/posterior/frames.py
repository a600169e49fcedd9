"""Lays summaries out as the tables that docs/outputs.md describes."""

import numpy as np
import pandas as pd

from stfh.arrays import Floats
from stfh.design import status_interval
from stfh.panel import Panel
from stfh.posterior.aggregates import direct_variances, membership
from stfh.posterior.blocks import map_draws
from stfh.posterior.summary import summarise
from stfh.posterior.tables import SUMMARY_COLUMNS


def cell_keys(panel: Panel) -> dict[str, np.ndarray]:
    areas, periods = panel.shape
    return {"area": np.repeat(panel.areas, periods), "year": np.tile(panel.years, areas)}


def summary_columns(summary: Floats, prefix: str = "") -> dict[str, Floats]:
    return {prefix + name: row.ravel() for name, row in zip(SUMMARY_COLUMNS, summary, strict=True)}


def counts(panel: Panel) -> pd.api.extensions.ExtensionArray:
    n = np.full(panel.shape, np.nan) if panel.n is None else panel.n
    return pd.array(n.ravel(), dtype="Int64")


def status_table(panel: Panel, status: Floats) -> pd.DataFrame:
    lower, upper = status_interval(panel)
    direct = {"mean": panel.mean, "var": panel.var, "lower": lower, "upper": upper}
    return pd.DataFrame(
        cell_keys(panel)
        | summary_columns(status)
        | {"n": counts(panel)}
        | {f"direct_{name}": cells.ravel() for name, cells in direct.items()}
        | {"missing": pd.Series(panel.missing.ravel()).replace("", np.nan)}
    )


def totals_table(panel: Panel, status: Floats) -> pd.DataFrame:
    hectares = _hectares(panel)
    table = pd.DataFrame(
        cell_keys(panel)
        | summary_columns(status * hectares[:, None])
        | {"hectares": np.repeat(hectares, len(panel.years))}
    )
    return table.iloc[:0] if panel.hectares is None else table


def contrast_table(panel: Panel, summary: Floats) -> pd.DataFrame:
    """A trend or a change for each area, as a density and as a total."""
    table = pd.DataFrame(
        {"area": panel.areas}
        | summary_columns(summary)
        | {"excludes_zero": _excludes_zero(summary)}
        | summary_columns(summary * _hectares(panel), "total_")
    )
    return table if len(panel.years) > 1 else table.iloc[:0]


def regions_table(
    panel: Panel, mu: np.ndarray, contrasts: Floats | None, cores: int
) -> pd.DataFrame:
    """`contrasts` is (T, 2) for the trend and the change, or None with one period."""
    regions = () if panel.hectares is None else panel.regions
    members = membership(panel, regions)
    periods = len(panel.years)
    # Each quantity is a weighted sum over years: the years themselves, then the contrasts.
    weights = np.eye(periods) if contrasts is None else np.hstack([np.eye(periods), contrasts])
    width = weights.shape[1]
    quantity = np.array(["status"] * periods + ["trend", "change"])[:width]
    year = [*panel.years.tolist(), None, None][:width]

    summary = summarise(map_draws(lambda draw: members @ draw @ weights, mu, cores))
    incomplete = (members @ np.isnan(panel.mean)) @ np.abs(weights) > 0
    direct = np.where(incomplete, np.nan, members @ np.nan_to_num(panel.mean) @ weights)
    variance = members.power(2) @ direct_variances(panel) @ weights**2
    direct_se = np.where(incomplete, np.nan, np.sqrt(variance))
    hectares = members.sum(axis=1).reshape(-1, 1)

    def table(scale: str, divisor: Floats | float) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "region": np.repeat([region.name for region in regions], width).astype(str),
                "kind": np.repeat([region.kind for region in regions], width).astype(str),
                "quantity": np.tile(quantity, len(regions)),
                "scale": scale,
                "year": pd.array(year * len(regions), dtype="Int64"),
                **summary_columns(summary / divisor),
                "excludes_zero": _excludes_zero(summary).ravel(),
                "hectares": np.repeat(hectares, width),
                "direct": (direct / divisor).ravel(),
                "direct_se": (direct_se / divisor).ravel(),
            }
        )

    return pd.concat([table("density", hectares), table("total", 1.0)], ignore_index=True)


def parameters_table(parameters: dict[str, Floats], diagnostics: dict[str, Floats]) -> pd.DataFrame:
    summary = summarise(np.stack(list(parameters.values()), axis=-1))
    return pd.DataFrame({"parameter": list(parameters)} | summary_columns(summary) | diagnostics)


def trace_table(parameters: dict[str, Floats]) -> pd.DataFrame:
    chain, draw = np.indices(parameters["beta_0"].shape)
    columns = {"chain": chain, "draw": draw} | parameters
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def coefficients_table(panel: Panel, coefficients: dict[str, Floats]) -> pd.DataFrame:
    """`coefficients` holds a (5, J, T) or (5, J) summary for each varying term."""
    parts = [
        pd.DataFrame(
            {"term": term}
            | (cell_keys(panel) if summary.ndim == 3 else {"area": panel.areas, "year": None})
            | summary_columns(summary)
        ).astype({"year": "Int64"})
        for term, summary in coefficients.items()
    ]
    if not parts:
        return pd.DataFrame(columns=["term", "area", "year", *SUMMARY_COLUMNS])
    return pd.concat(parts, ignore_index=True)


def _hectares(panel: Panel) -> Floats:
    return np.full(len(panel.areas), np.nan) if panel.hectares is None else panel.hectares


def _excludes_zero(summary: Floats) -> np.ndarray:
    _, _, lower, _, upper = summary
    return (lower > 0) | (upper < 0)
