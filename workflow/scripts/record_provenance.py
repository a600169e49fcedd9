"""The resolved configuration, versions and input checksums of these results."""

import platform
from typing import Any

import yaml

from common import run
from stfh.config.provenance import versions
from stfh.files import sha256, write_json, write_text
from stfh.sampler.backend import target

snakemake: Any


def main(job: Any) -> None:
    resolved = yaml.safe_dump(job.params.settings, sort_keys=False, allow_unicode=True)
    write_text(resolved, job.output.settings)
    record = {
        "versions": versions(),
        "code": job.params.code,
        "machine": {"platform": platform.platform(), "instructions": target()},
        "inputs": {str(path): sha256(path) for path in job.input.data},
    }
    write_json(record, job.output.record)


run(main, snakemake)
