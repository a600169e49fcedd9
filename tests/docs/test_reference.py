import inspect
import re
from pathlib import Path

import pytest

import stfh
from stfh import reference

FOLDER = Path(__file__).resolve().parents[2] / "docs" / "reference"
PAGES = reference.pages()


@pytest.mark.parametrize("name", PAGES)
def test_the_page_is_current(name):
    assert (FOLDER / name).read_text(encoding="utf-8") == PAGES[name], "Run `make docs`."


def test_every_public_name_and_method_is_described():
    methods = [
        f"{kind.__name__}.{name}"
        for kind in (stfh.Fit, stfh.Model)
        for name in dir(kind)
        if not name.startswith("_") and name not in getattr(kind, "__dataclass_fields__", ())
    ]
    for name in [*(f"stfh.{name}" for name in stfh.__all__), *methods]:
        section = PAGES["python.md"].split(f"# `{name}`\n")[1].split("\n#")[0]
        assert section.split("```")[-1].strip(), f"{name} has no docstring"


@pytest.mark.parametrize("name", ["fit", "direct", "validate", "poststratify"])
def test_every_keyword_has_its_meaning(name):
    section = PAGES["python.md"].split(f"# `stfh.{name}`\n")[1].split("\n#")[0]
    for keyword in inspect.signature(getattr(stfh, name)).parameters:
        listed = f"`{keyword}`" in section and f"| `{keyword}` |" in PAGES["python.md"]
        assert listed or re.search(rf"^- `[^`]*\b{keyword}\b[^`]*`: \w", section, re.MULTILINE)
