"""One fit, from a job's `input.panel` and `params.options`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from stfh.fitting import fit_panel
from stfh.model import PRESETS, Model
from stfh.panel import Panel
from stfh.posterior.fit import Fit
from stfh.sampler.checkpoint import discard


def with_model(options: dict[str, Any]) -> dict[str, Any]:
    """Params hold plain values, so that Snakemake can compare them; this builds the Model."""
    described = options["model"]
    return options | {"model": PRESETS.get(described["name"]) or Model(**described)}


@contextmanager
def fitted(job: Any, dataset: str, output: str) -> Iterator[Fit]:
    """The checkpoint lies beside `output` until the block ends, for a restarted job to find."""
    checkpoint = Path(output).with_name(f".checkpoint-{job.wildcards.model}")
    panel, options = Panel.load(job.input.panel), with_model(job.params.options)
    yield fit_panel(panel, dataset=dataset, cores=job.threads, checkpoint=checkpoint, **options)
    discard(checkpoint)
