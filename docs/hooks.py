"""MkDocs hooks, so that pages written to be read as plain files also make a site."""

import html
import re

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_CELL = re.compile(r"<td>.*?</td>")


def on_page_content(page_html: str, **_: object) -> str:
    # A bar in a table's code is escaped for GitHub, and Python-Markdown keeps the backslash.
    page_html = _CELL.sub(lambda cell: cell[0].replace("\\|", "|"), page_html)
    return _FORMULA.sub(_as_mathml, page_html)


def _as_mathml(formula: re.Match[str]) -> str:
    """Browsers draw MathML themselves, so the site needs no script and no network for it."""
    tag, latex = formula[1], html.unescape(formula[2])
    mathml = convert(latex, display="block" if tag == "div" else "inline")
    # The padding keeps a tall formula from getting a scroll bar.
    return f'<{tag} class="arithmatex" style="padding: 0.3em 0">{mathml}</{tag}>'
