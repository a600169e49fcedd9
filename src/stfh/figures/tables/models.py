"""Parameter estimates and WAIC, with a column for each model."""

import numpy as np
import pandas as pd

from stfh.figures.labels import estimator_label
from stfh.figures.results import Results
from stfh.figures.rounding import decimals, interval, number
from stfh.figures.tables.latex import Table, escape, row, signed
from stfh.posterior.waic import compare

_CRITERIA = {
    "elpd_waic": r"$\widehat{\mathrm{elpd}}_{\mathrm{WAIC}}$",
    "p_waic": r"$\widehat{p}_{\mathrm{WAIC}}$",
    "waic": "WAIC",
}
_DIFFERENCE = r"$\widehat{\mathrm{elpd}}_{\mathrm{diff}}$"
_PROCESS_SYMBOLS = {"rho": r"\rho", "alpha": r"\alpha", "sigma2": r"\sigma^2"}
_SUPERSCRIPTS = {"time": "t", "space-time": "st", "space": "s"}
_ABSENT = "--"
_INTERVALS = r"Posterior medians, with 95\% credible intervals in parentheses."


def parameters(results: Results) -> Table:
    data, rows = _parameter_rows(results)
    caption = f"Parameters of each model, fitted to the first replicate. {_INTERVALS}"
    return _by_model(results, data, caption, [rows])


def parameters_and_waic(results: Results) -> Table:
    models = results.ordered_models
    estimates, rows = _parameter_rows(results)
    scores = compare(results.fits()).set_index("model").loc[models]
    marks, note = _likelihood_marks(scores["likelihood"])
    criteria = [
        [symbol, *(signed(number(scores.at[m, name], 1)) + marks[m] for m in models)]
        for name, symbol in _CRITERIA.items()
    ]
    criteria.append([_DIFFERENCE, *map(_with_spread, scores["elpd_diff"], scores["se_diff"])])
    tidy = scores.reset_index().melt(
        ["model", "likelihood", "se_diff"], [*_CRITERIA, "elpd_diff"], "parameter", "estimate"
    )
    tidy["se"] = tidy.pop("se_diff").where(tidy["parameter"] == "elpd_diff")
    caption = (
        f"Parameters and WAIC of each model. {_INTERVALS} The last row is the difference in elpd "
        f"from the best model, with its standard error.{note}"
    )
    return _by_model(results, pd.concat([estimates, tidy]), caption, [rows, criteria])


def replicate_waic(results: Results) -> Table:
    models, scores = results.ordered_models, results.simulation_table("waic")
    symbols = _CRITERIA | {"mcse_waic": "Monte Carlo error of WAIC"}
    tidy = scores.melt(["model", "likelihood"], list(symbols), "statistic")
    summary = tidy.groupby(["model", "statistic"]).agg(
        mean=("value", "mean"),
        sd=("value", "std"),
        replicates=("value", "count"),
        likelihood=("likelihood", "first"),
    )
    summary = summary.loc[[(model, name) for model in models for name in symbols]]
    waic = summary.xs("waic", level="statistic")
    marks, note = _likelihood_marks(waic["likelihood"])
    rows = [
        [
            symbol,
            *(_with_spread(*summary.loc[(m, name), ["mean", "sd"]]) + marks[m] for m in models),
        ]
        for name, symbol in symbols.items()
    ]
    rivals = waic.groupby("likelihood")["mean"]
    ranks = rivals.rank(method="min").where(rivals.transform("count") > 1)
    rows.append(["Rank", *(_ABSENT if np.isnan(r) else f"{r:.0f}" for r in ranks[models])])
    count = summary["replicates"].max()
    over = f"means over {count} replicates, with standard deviations in parentheses"
    caption = (
        f"WAIC of each model: {over if count > 1 else 'one replicate'}. The Monte Carlo error is "
        f"that of one fit, and the rank that of the mean.{note}"
    )
    return _by_model(
        results, summary.reset_index().join(ranks.rename("rank"), on="model"), caption, [rows]
    )


def _by_model(
    results: Results, data: pd.DataFrame, caption: str, blocks: list[list[list[str]]]
) -> Table:
    count = len(results.models)
    head = [
        row(["", rf"\multicolumn{{{count}}}{{c}}{{Candidate models}}"]),
        rf"\cmidrule(lr){{2-{count + 1}}}",
        row(["Parameter", *(escape(estimator_label(m)) for m in results.ordered_models)]),
    ]
    return Table(data, caption, "l" + "c" * count, head, blocks)


def _parameter_rows(results: Results) -> tuple[pd.DataFrame, list[list[str]]]:
    models, terms = results.ordered_models, ["intercept", *results.panel.predictors]
    cells: dict[tuple[tuple[int, ...], str], dict[str, str]] = {}
    frames = []
    for model in models:
        table = results.table("parameters", model)[["parameter", "q50", "q025", "q975"]]
        structure = results.record(model)["structure"]
        for name, median, lower, upper in table.itertuples(index=False):
            places = decimals(lower, upper)
            if name.startswith(("rho_", "alpha_")):
                places = max(4, places - 1)
            text = signed(interval(median, lower, upper, places))
            cells.setdefault(_symbol(name, terms, structure), {})[model] = text
        frames.append(table.rename(columns={"q50": "estimate"}).assign(model=model))
    ordered = sorted(cells, key=lambda key: key[0])
    rows = [[key[1], *(cells[key].get(m, _ABSENT) for m in models)] for key in ordered]
    return pd.concat(frames)[["model", "parameter", "estimate", "q025", "q975"]], rows


def _symbol(name: str, terms: list[str], structure: dict[str, str]) -> tuple[tuple[int, ...], str]:
    """A parameter's place in the paper's order, and its notation."""
    kind, _, term = name.partition("_")
    if name == "sigma2_eps":
        return (2,), r"$\sigma^2_{\epsilon}$"
    if name == "beta_0":
        return (0, 0), r"$\beta_0$"
    if term not in terms:
        return (3,), _other_symbol(kind, term)
    index = "0" if term == "intercept" else rf"\mbox{{\tiny {escape(_short_name(term))}}}"
    if kind == "beta":
        return (0, terms.index(term)), rf"$\beta_{{{index}}}$"
    if kind not in _PROCESS_SYMBOLS or structure.get(term) not in _SUPERSCRIPTS:
        return (3,), escape(name)
    varies = structure[term]
    place = (terms.index(term), [*_SUPERSCRIPTS].index(varies), [*_PROCESS_SYMBOLS].index(kind))
    return (
        1,
        *place,
    ), rf"${_PROCESS_SYMBOLS[kind]}_{{\eta^{{{_SUPERSCRIPTS[varies]}}}_{{{index}}}}}$"


def _other_symbol(kind: str, term: str) -> str:
    """For the parameters that the paper does not have."""
    symbol = {"beta": r"\beta", **_PROCESS_SYMBOLS}.get(kind)
    if symbol is None or not term:
        return escape(f"{kind} {term}")
    return rf"${symbol}_{{\mbox{{\tiny {escape(term.replace('_', ' '))}}}}}$"


def _short_name(predictor: str) -> str:
    return "TCC" if predictor == "tcc" else predictor


def _with_spread(value: float, spread: float) -> str:
    if np.isnan(value):
        return _ABSENT
    return signed(number(value, 1)) + ("" if np.isnan(spread) else f" ({number(spread, 1)})")


def _likelihood_marks(likelihoods: pd.Series) -> tuple[dict[str, str], str]:
    """A footnote mark for each model outside the first likelihood, and the footnote."""
    group = dict(zip(likelihoods.index, pd.factorize(likelihoods)[0], strict=True))
    marks = {model: rf"$^{{{'*' * int(g)}}}$" if g else "" for model, g in group.items()}
    note = " Starred models have a different likelihood: WAIC does not rank them against the rest."
    return marks, note * any(marks.values())
