"""With no real data, the application's input is the first replicate."""

from pathlib import Path
from typing import Any

from common import run
from outputs import clear_study, copy

snakemake: Any


def main(job: Any) -> None:
    clear_study(Path(job.output[0]).parent)
    for source, target in zip(job.input, job.output, strict=True):
        copy(source, target)


run(main, snakemake)
