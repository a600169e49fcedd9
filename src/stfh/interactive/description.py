"""A fit in a few lines, for a terminal and for a notebook."""

from html import escape

import numpy as np

from stfh.figures.labels import SIMULATED, in_last_period, one_line, period
from stfh.figures.rounding import interval
from stfh.inputs.findings import count
from stfh.interactive.view import View
from stfh.report.findings import whole_rows


def as_text(view: View) -> str:
    lines = [f"stfh.Fit: {_title(view)}", *_facts(view)]
    if warnings := view.record["warnings"]:
        lines.append(f"{count(len(warnings), 'warning')}: see .warn()")
    return "<" + "\n ".join(map(one_line, lines)) + ">"


def as_html(view: View) -> str:
    """What limits the use of the numbers comes before them."""
    parts = [f"<p><strong>stfh.Fit: {escape(_title(view))}</strong>"]
    parts += [*(f"<br>{escape(fact)}" for fact in _facts(view)), "</p>"]
    parts += [f"<p><strong>Warning:</strong> {escape(w)}</p>" for w in view.record["warnings"]]
    if rows := _headlines(view):
        parts.append("<table><tr><th>All areas</th><th>Median (95% interval)</th><th></th></tr>")
        parts += ["<tr>" + "".join(f"<td>{escape(c)}</td>" for c in row) + "</tr>" for row in rows]
        parts.append("</table>")
    return f"<div>{''.join(parts)}</div>"


def _title(view: View) -> str:
    return f"{view.record['model']} model" + f", on {SIMULATED}" * view.panel.simulated


def _facts(view: View) -> list[str]:
    panel, record = view.panel, view.record
    own = sum(region.kind == "user" for region in panel.regions)
    what = panel.measure.label and view.results({}).labels.variable
    data = [what, count(len(panel.areas), "area"), period(panel)]
    data += [count(len(panel.parts), "part")] if panel.parts is not None else []
    data += [f"{count(own, 'region')} of your own"] * bool(own)
    chains, draws = view.draws.mu.shape[:2]
    run = [f"{count(chains, 'chain')} of {draws:,} draws"]
    run.append("converged" if record["converged"] else "NOT converged")
    run += [f"benchmarked to {record['benchmark']}"] if record.get("benchmark") else []
    return [", ".join(filter(None, line)) for line in (data, run)]


def _headlines(view: View) -> list[tuple[str, str, str]]:
    """The last status and total, and the trend."""
    labels, when = view.results(view.whole).labels, in_last_period(view.panel)
    rows = whole_rows(view.whole["regions"], view.panel)
    total = labels.total(rows.loc[rows["scale"] == "total", "q50"].to_numpy(float))
    wanted = {
        ("status", "density"): (f"{labels.variable}{when}", labels.density),
        ("status", "total"): (f"Total{when}", total),
        ("trend", "density"): ("Trend", labels.density.yearly),
    }
    found = {(row["quantity"], row["scale"]): row for _, row in rows.iterrows()}
    return [
        (
            title + " (extrapolated)" * bool(found[key]["extrapolated"]),
            interval(*np.array(found[key][["q50", "q025", "q975"]], float) * unit.factor),
            unit.name,
        )
        for key, (title, unit) in wanted.items()
        if key in found
    ]
