"""Tables as booktabs LaTeX, with users' names kept as text."""

import re
import unicodedata
from dataclasses import dataclass, field

import pandas as pd

from stfh.figures.labels import one_line

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # After the \\ that ends a row, these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "—": "---",
    "×": r"$\times$",
    "²": r"\textsuperscript{2}",
    "³": r"\textsuperscript{3}",
}
# What pdfLaTeX typesets with no font package: these, and letters with the accents below.
_PLAIN_LETTERS = "ßæÆœŒøØłŁı‘’“”°µ"
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]")

# A class defines \thetable, so the first and last lines act only when there is no document yet.
_OPENING = (
    "% Compiles alone, or \\input it into a document that loads booktabs.\n"
    r"\ifdefined\thetable\else\documentclass{article}\usepackage{booktabs}"
    r"\def\stfhalone{\end{document}}\pagestyle{empty}\begin{document}\fi"
)
_CLOSING = r"\csname stfhalone\endcsname"
_ROWS_PER_PAGE = 36


@dataclass(frozen=True)
class Table:
    """The numbers, for CSV, and the paper's layout of them. All strings are LaTeX.

    `head` holds whole lines. `blocks` are groups of rows of cells, with a rule between groups.
    """

    data: pd.DataFrame
    caption: str
    alignment: str = "l"
    head: list[str] = field(default_factory=list)
    blocks: list[list[list[str]]] = field(default_factory=list)

    def to_latex(self, label: str, caveats: list[str]) -> str:
        warning = rf" \textbf{{[{escape('; '.join(caveats))}]}}" if caveats else ""
        floats = [
            self._float(
                blocks, "Continued." if page else self.caption, warning, "" if page else label
            )
            for page, blocks in enumerate(self._pages())
        ]
        return "\n".join([_OPENING, "\n\\clearpage\n".join(floats), _CLOSING]) + "\n"

    def _pages(self) -> list[list[list[list[str]]]]:
        """LaTeX would let a long table run off the page."""
        if sum(map(len, self.blocks)) <= _ROWS_PER_PAGE:
            return [self.blocks]
        rows = [cells for block in self.blocks for cells in block]
        return [[rows[i : i + _ROWS_PER_PAGE]] for i in range(0, len(rows), _ROWS_PER_PAGE)]

    def _float(self, blocks: list[list[list[str]]], caption: str, warning: str, label: str) -> str:
        lines = [
            r"\begin{table}[ht!]",
            r"\centering\footnotesize\setlength{\tabcolsep}{4pt}\renewcommand{\arraystretch}{1.25}",
            # A table wider than the text spills evenly into both margins.
            rf"\makebox[\linewidth]{{\begin{{tabular}}{{{self.alignment}}}",
            r"\toprule",
            *([*self.head, r"\midrule"] if self.head else []),
            "\n\\midrule\n".join("\n".join(map(row, block)) for block in blocks),
            r"\bottomrule",
            r"\end{tabular}}",
            rf"\caption{{{caption}{warning}}}",
            label and rf"\label{{tab:{label}}}",
            r"\end{table}",
        ]
        return "\n".join(filter(None, lines))


def row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def escape(text: object) -> str:
    return "".join(map(_escape_character, unicodedata.normalize("NFC", one_line(text))))


def signed(numbers: str) -> str:
    """Formatted numbers, with true minus signs."""
    return numbers.replace("-", "$-$")


def _escape_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    accented = character < "\u0180" and _ACCENTED.fullmatch(unicodedata.normalize("NFD", character))
    if character.isascii() or character in _PLAIN_LETTERS or accented:
        return character
    # XeLaTeX and LuaLaTeX get the character. pdfLaTeX would stop at it, so it gets the nearest.
    nearest = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    fallback = nearest if nearest.isalnum() else f"(U+{ord(character):04X})"
    return rf"\ifdefined\Umathcode {character}\else {fallback}\fi{{}}"
