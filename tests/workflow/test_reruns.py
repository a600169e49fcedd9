import shutil
from pathlib import Path

import pytest

import stfh
from stfh.sampler import backend

FITS = {"fit_first_replicate": 1, "fit_replicate": 1}


def heavy(pending):
    stages = ("build", "lay", "cover", "simulate", "draw", "fit")
    return {rule: count for rule, count in pending.items() if rule.startswith(stages)}


def test_a_finished_run_has_nothing_to_do(finished):
    assert not finished.pending("estimates")


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"replicates": 4}, {"draw_sample": 2, "fit_replicate": 2}),
        ({"figures": {"palette": "magma"}}, {}),
        ({"prior_scale": 100}, FITS),
        ({"sampler": {"chains": 3}}, {"fit_first_replicate": 1}),
    ],
    ids=["replicates", "figure", "prior", "sampler"],
)
def test_a_setting_reruns_only_what_depends_on_it(finished, change, expected):
    finished.configure(**change)
    assert heavy(finished.pending("estimates")) == expected


def test_an_edit_to_the_sampler_refits_and_one_to_the_figures_does_not(finished, tmp_path):
    package = shutil.copytree(Path(stfh.__file__).parent, tmp_path / "edited" / "stfh")
    # An editable install would answer for stfh before PYTHONPATH does.
    (package.parent / "sitecustomize.py").write_text(
        "import sys\n"
        "sys.meta_path[:] = [f for f in sys.meta_path if 'stfh' not in type(f).__module__]\n"
    )
    for built in Path(backend.kernels().__file__).parent.glob("_*.so"):
        shutil.copy(built, package / "sampler")
    snakefile = Path(__file__).resolve().parents[2] / "Snakefile"
    options = {"command": ("snakemake", "-s", snakefile), "env": {"PYTHONPATH": package.parent}}
    for edited, expected in (("figures/maps/estimates.py", {}), ("sampler/cpp/binding.cpp", FITS)):
        with (package / edited).open("a") as source:
            source.write("\n")
        assert heavy(finished.pending("estimates", **options)) == expected
