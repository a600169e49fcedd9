import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
PROFILES = HERE.parents[1] / "profiles"


def write_mock(program, body):
    """A shell script whose calls' arguments are kept in NAME.calls."""
    program.parent.mkdir(exist_ok=True)
    program.write_text(f'#!/bin/sh\necho "$@" >> {program.name}.calls\n{body}\n')
    program.chmod(0o755)


class Run:
    """Snakemake on the stand-in workflow, with mock commands ahead of any real ones."""

    def __init__(self, folder, profile, arguments, mocks):
        self.folder, self.log = folder, folder / "snakemake.log"
        for name, body in mocks.items():
            write_mock(folder / "bin" / name, body)
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [
                    *(sys.executable, "-m", "snakemake", *arguments),
                    *("--snakefile", HERE / "Snakefile", "--profile", PROFILES / profile),
                    *("--seconds-between-status-checks", "1"),
                ],
                cwd=folder,
                env=os.environ | {"PATH": f"{folder / 'bin'}{os.pathsep}{os.environ['PATH']}"},
                stdout=log,
                stderr=log,
            )

    def wait_for(self, condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.2)

    def started(self):
        return (self.folder / "started").exists()

    def read(self, name):
        return (self.folder / name).read_text()

    def finish(self, status=0):
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(300)
        assert self.process.returncode == status, self.log.read_text()
        return self.log.read_text()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "my study"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    runs = []

    def start(profile, *arguments, **mocks):
        folder = tmp_path_factory.mktemp(profile) / "my study"
        folder.mkdir()
        runs.append(Run(folder, profile, arguments, mocks))
        return runs[-1]

    yield start
    for run in runs:
        run.process.kill()
        run.process.wait()


@pytest.fixture
def mock(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    return lambda name, body="": write_mock(tmp_path / "bin" / name, body)
