"""Kapetanios's table of p-values, as LaTeX."""

import re
from itertools import zip_longest

from stationscreen.report.exhibits import Entry, Exhibit

_SPECIAL = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
    "≤": r"\ensuremath{\le}",
    # At the start of a row, these two would be read as arguments of the line break before it.
    "[": "{[}",
    "*": "{*}",
}
_LIGATURE = re.compile(r"([-',])(?=\1)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")


def escape(text: str) -> str:
    """`text` as LaTeX that prints it."""
    text = _CONTROL.sub(" ", text).translate(str.maketrans(_SPECIAL))
    return _LIGATURE.sub(r"\1{}", text)


def table_latex(exhibit: Exhibit) -> str:
    """A table to \\input, which breaks across pages."""
    header = r"\toprule Series & $p$-value & Series & $p$-value \\ \midrule"
    pairs = zip_longest(exhibit.entries[::2], exhibit.entries[1::2])
    lines = [
        r"% Needs \usepackage{booktabs,longtable}. For names outside the Latin alphabet, use",
        r"% XeLaTeX or LuaLaTeX with a font that has them.",
        r"\begingroup\small",
        r"\begin{longtable}{@{}p{0.33\linewidth}r@{\qquad}p{0.33\linewidth}r@{}}",
        rf"\caption{{$p$-values: {escape(exhibit.subject)}. {escape(exhibit.note)}}}",
        rf"\label{{tab:{exhibit.stem}}} \\",
        header + r" \endfirsthead",
        header + r" \endhead",
        r"\bottomrule \endfoot",
        *(rf"{_cells(left)} & {_cells(right)} \\" for left, right in pairs),
        r"\end{longtable}",
        r"\endgroup",
    ]
    return "\n".join(lines) + "\n"


def _cells(entry: Entry | None) -> str:
    if entry is None:
        return "&"
    title, p = escape(entry.title), escape(entry.p_text)
    if entry.number:
        return rf"\textbf{{{title}}} & \textbf{{{p}}}"
    return rf"{title} & \emph{{{p}}}" if entry.p_text.isalpha() else f"{title} & {p}"
