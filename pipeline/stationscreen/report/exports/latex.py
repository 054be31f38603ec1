"""Kapetanios's table of p-values, and the list of breaks, as LaTeX."""

import re
from collections.abc import Iterable
from itertools import zip_longest

from stationscreen.report.view.exhibits import Entry, Exhibit
from stationscreen.report.view.run import View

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
    "→": r"\ensuremath{\to}",
    "×": r"\ensuremath{\times}",
    "−": r"\ensuremath{-}",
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
    pairs = zip_longest(exhibit.entries[::2], exhibit.entries[1::2])
    return _long_table(
        r"@{}p{0.33\linewidth}r@{\qquad}p{0.33\linewidth}r@{}",
        rf"$p$-values: {escape(exhibit.subject)}. {escape(exhibit.note)}",
        exhibit.stem,
        r"Series & $p$-value & Series & $p$-value",
        (f"{_cells(left)} & {_cells(right)}" for left, right in pairs),
    )


def breaks_latex(view: View) -> str:
    rows = view.breaks[["when", "label", "what", "figures"]].to_numpy()
    return _long_table(
        r"@{}lp{0.25\linewidth}lp{0.3\linewidth}@{}",
        "Breaks by date.",
        "breaks",
        "When & Series & What & Before and after",
        (" & ".join(map(escape, row)) for row in rows),
    )


def _long_table(columns: str, caption: str, label: str, header: str, rows: Iterable[str]) -> str:
    lines = [
        r"% Needs \usepackage{booktabs,longtable}. For names outside the Latin alphabet, use",
        r"% XeLaTeX or LuaLaTeX with a font that has them.",
        r"\begingroup\small",
        rf"\begin{{longtable}}{{{columns}}}",
        rf"\caption{{{caption}}}",
        rf"\label{{tab:{label}}} \\",
        rf"\toprule {header} \\ \midrule \endfirsthead",
        rf"\toprule {header} \\ \midrule \endhead",
        r"\bottomrule \endfoot",
        *(rf"{row} \\" for row in rows),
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
