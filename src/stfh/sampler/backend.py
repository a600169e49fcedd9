"""Chooses the build of the compiled kernels that this processor runs fastest."""

import os
from functools import cache
from importlib import import_module
from types import ModuleType

from stfh.errors import InputError


def supported_targets() -> list[str]:
    """The instruction sets that this processor can run, fastest first."""
    return list(import_module("stfh.sampler._portable").supported_targets())


def target() -> str:
    """The fastest supported instruction set, unless STFH_CPU names another."""
    supported = supported_targets()
    chosen = os.environ.get("STFH_CPU", supported[0])
    if chosen not in supported:
        raise InputError(
            f"STFH_CPU is {chosen!r}, which this processor cannot run. "
            f"Unset it, or choose from: {', '.join(supported)}."
        )
    return chosen


def kernels() -> ModuleType:
    return _load(target())


@cache
def _load(name: str) -> ModuleType:
    return import_module(f"stfh.sampler._{name}")
