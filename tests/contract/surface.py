"""What programs may rely on, read from whichever stfh is installed.

Run with the Python of a release, it prints that release's `released.json`. Its argument is the
results folder of `examples/quick.yaml`.
"""

import argparse
import inspect
import json
import sys
import tempfile
import warnings
from pathlib import Path
from typing import get_args
from unittest import mock

import numpy as np
import pandas as pd
import xarray
from pydantic import BaseModel

import stfh
from stfh.cli import main
from stfh.config.settings import Settings


def callables():
    """The parameters of each public function, class and method; None for a property."""
    found = {}
    for name in stfh.__all__:
        thing = getattr(stfh, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            continue
        found[name] = parameters(thing)
        for member in vars(thing) if inspect.isclass(thing) else ():
            if not member.startswith("_"):
                value = getattr(thing, member)
                found[f"{name}.{member}"] = parameters(value) if callable(value) else None
    return found


def parameters(function):
    return {
        name: {
            "position": place if each.kind == each.POSITIONAL_OR_KEYWORD else None,
            "default": "required" if each.default is each.empty else repr(each.default),
        }
        for place, (name, each) in enumerate(inspect.signature(function).parameters.items())
        if each.kind != each.VAR_KEYWORD
    }


def commands():
    """Each command's arguments, from the parser that `main` is about to use."""
    parser_class, stop = argparse.ArgumentParser, KeyboardInterrupt
    with mock.patch.object(
        parser_class, "parse_known_args", autospec=True, side_effect=stop
    ) as spy:
        main([])
    (subparsers,) = [each for each in spy.call_args.args[0]._actions if each.choices]
    return {
        name: {
            (each.option_strings or [each.metavar or each.dest])[-1]: {
                "required": each.required,
                "switch": each.nargs == 0,
                "repeatable": isinstance(each, argparse._AppendAction),
                "choices": each.choices and list(each.choices),
            }
            for each in command._actions
        }
        for name, command in subparsers.choices.items()
    }


def keys(section=Settings, prefix=""):
    for name, field in section.model_fields.items():
        yield prefix + name
        for inner in (field.annotation, *get_args(field.annotation)):
            if inspect.isclass(inner) and issubclass(inner, BaseModel):
                yield from keys(inner, f"{prefix}{name}.")


def outputs(folder):
    """The columns of what a small simulated fit, its validation and its comparison give."""
    rng, areas = np.random.default_rng(0), list("abcdef")
    cells = pd.MultiIndex.from_product([areas, range(2001, 2005)], names=["area", "year"])
    cells = cells.to_frame(index=False)
    plots = cells.loc[cells.index.repeat(5)].assign(value=rng.gamma(4, 5, 5 * len(cells)))
    data = {
        "plots": plots.reset_index(drop=True),
        "edges": pd.DataFrame({"from": areas[:-1], "to": areas[1:]}),
        "predictors": cells.assign(x=rng.normal(size=len(cells))),
        "simulated": True,
    }
    with warnings.catch_warnings(action="ignore", category=stfh.FitWarning):
        fit = stfh.fit(**data, model="full", chains=2, warmup=20, draws=30)
        scores = stfh.validate(**data, models=["sub2"], holdout="years", last_years=1)
        fit.write(folder)
        found = {"validate": scores, "direct": stfh.direct(plots=data["plots"])}
        found |= {"compare": stfh.compare({"full": fit}), "fit.json": fit.record}
    stored = xarray.load_dataset(folder / "posterior.nc", group="posterior")
    found["posterior.nc"] = sorted(stored.variables)  # their order is xarray's own
    return {name: list(each) for name, each in found.items()} | headers(folder, "*.csv")


def headers(folder, *patterns):
    paths = sorted(path for pattern in patterns for path in folder.glob(pattern))
    return {str(path.relative_to(folder)): list(pd.read_csv(path, nrows=0)) for path in paths}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {
            "names": dict.fromkeys(stfh.__all__),
            "callables": callables(),
            "commands": commands(),
            "keys": dict.fromkeys(keys()),
            "defaults": Settings().model_dump(mode="json"),
            "outputs": outputs(Path(scratch)),
            "workflow": headers(Path(sys.argv[1]), "simulation/*.csv", "tables/*.csv"),
        }
    blocks = [
        f' "{part}": {{\n'
        + ",\n".join(f'  "{name}": {json.dumps(entry)}' for name, entry in entries.items())
        + "\n }"
        for part, entries in parts.items()
    ]
    print("{\n" + ",\n".join(blocks) + "\n}")
