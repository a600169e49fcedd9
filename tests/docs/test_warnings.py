import re
from pathlib import Path

import pytest

from .warning_sites import sites_in

ROOT = Path(__file__).resolve().parents[2]
GUIDE = ROOT / "docs" / "guides" / "warnings.md"
ENTRIES = re.findall(r"^\| `([^`]+)` \| \w.+ \|$", GUIDE.read_text(encoding="utf-8"), re.MULTILINE)


@pytest.fixture(scope="module")
def sites():
    patterns = ("src/**/*.py", "workflow/**/*.py", "workflow/**/*.smk")
    return sites_in([path for pattern in patterns for path in sorted(ROOT.glob(pattern))])


def quotes(entry, site):
    return all(words.strip() in site.text for words in entry.split("…"))


def without_an_entry(sites):
    return [site for site in sites if not any(quotes(entry, site) for entry in ENTRIES)]


def test_every_warning_has_an_entry(sites):
    assert without_an_entry(sites) == []


def test_every_entry_quotes_a_warning(sites):
    assert [entry for entry in ENTRIES if not any(quotes(entry, site) for site in sites)] == []


@pytest.mark.parametrize(
    "body",
    [
        'findings.warn("topic", f"{x} has never been seen.")',
        'message = "It has never been seen."; warnings.warn(message, FitWarning)',
        'tell = findings.warn if x else findings.note; tell("topic", "It has never been seen.")',
        'Notice("topic", "It has never been seen.", "warning")',
        'sampler_warnings.append("It has never been seen.")',
        'return ["It has never been seen."]',
        'logger.warning("It has never been seen.")',
    ],
)
def test_a_new_warning_is_missed_from_the_guide(tmp_path, body):
    source = tmp_path / "new.py"
    source.write_text(f"def new_warnings(x):\n    {body}\n")
    (site,) = without_an_entry(sites_in([source]))
    assert "has never been seen" in site.text
