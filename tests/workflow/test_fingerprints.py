import re
from pathlib import Path

import stfh
from stfh.config.fingerprints import reached_from

PACKAGE = Path(stfh.__file__).resolve().parent
WORKFLOW = Path(__file__).resolve().parents[2] / "workflow"


def reached(script):
    files = reached_from(script)
    return {str(path.relative_to(PACKAGE)) for path in files if PACKAGE in path.parents}


def test_imports_are_followed_through_functions_and_neighbours_but_not_type_checking(tmp_path):
    (tmp_path / "helper.py").write_text("def late():\n    from stfh.options import kinds\n")
    (tmp_path / "job.py").write_text(
        "import json, helper\nif TYPE_CHECKING:\n    from stfh.panel import Panel\n"
    )
    assert reached(tmp_path / "job.py") == {
        "__init__.py",
        "options/__init__.py",
        "options/kinds.py",
    }


def test_what_is_loaded_by_name_or_as_a_template_counts():
    assert "figures/maps/estimates.py" in reached(WORKFLOW / "scripts" / "draw_figure.py")
    assert "report/assets/report.css" in reached(WORKFLOW / "scripts" / "write_report.py")
    fitting = reached(WORKFLOW / "scripts" / "fit_replicate.py")
    assert {"sampler/cpp/binding.cpp", "files.py", "arrays.py"} <= fitting
    assert not [name for name in fitting if name.startswith(("figures", "report", "simulation"))]


def test_a_rule_carries_the_fingerprint_of_its_own_script():
    rules = "".join(path.read_text() for path in (WORKFLOW / "rules").glob("*.smk"))
    pairs = re.findall(r'code=code_of\("(\w+)"\),.*?scripts/(\w+)\.py', rules, re.DOTALL)
    assert len(pairs) >= 10
    assert [pair for pair in pairs if pair[0] != pair[1]] == []
