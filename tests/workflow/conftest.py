import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml

TINY = {
    "replicates": 2,
    "models": [{"name": "mine", "intercept": "space-time", "by_predictor": {"tcc": "time"}}],
    "sampler": {"chains": 2, "warmup": 30, "draws": 40},
    "simulation": {
        "states": ["RI"],
        "years": "2008-2011",
        "sampler": {"warmup": 30, "draws": 40},
    },
}


@dataclass
class Project:
    """A user's folder, with a config.yaml and no checkout."""

    folder: Path

    def configure(self, **changes):
        (self.folder / "config.yaml").write_text(yaml.safe_dump(TINY | changes))

    def start(self, *arguments, command=("stfh", "run"), env=None, **options):
        return subprocess.Popen(
            [sys.executable, "-m", *command, *arguments],
            cwd=self.folder,
            env=os.environ | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            **options,
        )

    def run(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        assert process.returncode == status, output
        return output

    def pending(self, *arguments, **options):
        """How many jobs of each rule would run."""
        output = self.run(*arguments, "--dry-run", **options)
        return Counter(re.findall(r"^ *(?:local)?rule (\w+):", output, re.MULTILINE))

    def tables(self):
        results = self.folder / "results"
        return {str(p.relative_to(results)): p.read_bytes() for p in results.rglob("*.csv")}


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path)
    project.configure()
    return project


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """The tiny study, run once on one core. Tests must not change it."""
    project = Project(tmp_path_factory.mktemp("reference"))
    project.configure()
    project.run("estimates", "--cores", "1")
    return project


@pytest.fixture
def finished(reference, tmp_path):
    return Project(shutil.copytree(reference.folder, tmp_path / "copy"))
