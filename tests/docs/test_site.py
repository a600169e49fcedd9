import re
import shutil
from pathlib import Path

import markdown
import pytest
from mkdocs.commands.build import build
from mkdocs.config import load_config
from mkdocs.exceptions import Abort

ROOT = Path(__file__).resolve().parents[2]


def built(folder, text):
    """One page, with the manual's own settings."""
    (folder / "docs").mkdir()
    (folder / "docs" / "index.md").write_text(f"# Title\n\n{text}\n")
    shutil.copy(ROOT / "docs" / "hooks.py", folder / "docs")
    shutil.copy(ROOT / "mkdocs.yml", folder)
    build(load_config(str(folder / "mkdocs.yml"), nav=["index.md"]))
    return (folder / "build" / "site" / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("link", ["[a](absent.md)", "[a](index.md#absent)", "![a](absent.svg)"])
def test_a_broken_link_stops_the_build(tmp_path, link):
    with pytest.raises(Abort, match="1 warnings"):
        built(tmp_path, link)


def test_formulas_are_rendered_and_nothing_comes_from_the_network(tmp_path):
    page = built(tmp_path, "[a](index.md#title) $x < y$\n\n$$\n\\frac{a}{b}\n$$")
    assert page.count("<math") == 2
    assert "<mfrac>" in page
    assert not re.search(r'<(script|link|img)[^>]*="(https?:)?//', page)
    assert "Title" in (tmp_path / "build/site/search/search_index.json").read_text()


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_links_outside_the_site_lead_somewhere(name):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", (ROOT / name).read_text("utf-8"))
    assert links
    for path, anchor in links:
        text = (ROOT / (path or name)).read_text("utf-8")
        assert not anchor or f'id="{anchor}"' in markdown.markdown(text, extensions=["toc"])


def test_the_index_and_the_readme_list_every_page():
    pages = {path.relative_to(ROOT / "docs").as_posix() for path in ROOT.glob("docs/**/*.md")}
    for listing in ("README.md", "docs/index.md"):
        linked = re.findall(r"\]\((?:docs/)?([^)#]*)", (ROOT / listing).read_text("utf-8"))
        assert pages - {"index.md", *linked} == set()
