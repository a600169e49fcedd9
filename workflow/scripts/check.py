"""Find what would fail after the fits, before them, and say what was done to the input."""

import warnings
from typing import Any

from common import run
from fits import with_model
from stfh.config.checks import check_against_data
from stfh.config.settings import Settings
from stfh.errors import FitWarning
from stfh.files import write_text
from stfh.fitting.advice import model_notes
from stfh.fitting.cost import check_feasible
from stfh.fitting.plan import Settings as FitSettings
from stfh.panel import Panel

snakemake: Any


def main(job: Any) -> None:
    paths = {"application": job.input.application, "simulation": job.input.sizes}
    panels = {part: Panel.load(path[0]) for part, path in paths.items() if path}
    applied = panels.get("application") or panels["simulation"]
    settings = Settings.model_validate(job.params.settings)
    check_against_data(settings, applied)
    notices = {part: list(panel.notices) for part, panel in panels.items()}
    for name in settings.model_names if job.input.application else ():
        fit = FitSettings(**with_model(settings.fit_options(name)))
        check_feasible(applied, fit, cores=1)
        notices["application"] += model_notes(applied, fit)

    lines = []
    for part, panel in panels.items():
        lines.append(f"{part}: {len(panel.areas):,} areas, {panel.years[0]} to {panel.years[-1]}")
        for notice in notices[part]:
            lines.append(f"  {notice.level}: {notice.message}")
            if notice.level == "warning":
                warnings.warn(notice.message, FitWarning, stacklevel=1)
    print(*lines, sep="\n")
    write_text("\n".join(lines) + "\n", job.output.checked)


run(main, snakemake)
