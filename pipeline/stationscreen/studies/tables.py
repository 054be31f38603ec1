"""A study's cells as Markdown tables, which read as well in a terminal as in the docs."""

import numpy as np
import pandas as pd

from stationscreen.studies.harness import Study


def to_markdown(study: Study, cells: pd.DataFrame) -> str:
    sections = []
    for table, group in cells.groupby("table", sort=False):
        title = study.titles[str(table)]
        heading = f"Table {table}: {title}" if str(table).isdigit() else title
        sections.append(f"### {heading}\n\n{_grid(group)}{_agreement(group)}")
    return "\n".join(sections)


def _grid(cells: pd.DataFrame) -> str:
    text = [
        f"{ours:.3f} ±{error:.3f}" + ("" if np.isnan(published) else f" ({published:.3f})")
        for ours, error, published in cells[["ours", "standard_error", "published"]].to_numpy()
    ]
    grid = cells.assign(text=text).pivot(index="row", columns="column", values="text")
    grid = grid.reindex(index=cells["row"].unique(), columns=cells["column"].unique()).fillna("")
    lines = [["", *grid.columns], *([row, *values] for row, *values in grid.itertuples())]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def _agreement(cells: pd.DataFrame) -> str:
    gaps = (cells["ours"] - cells["published"]).abs().dropna().round(9)
    if gaps.empty:
        return ""
    return (
        f"\nOf {len(gaps)} cells, {(gaps <= 0.02).sum()} are within 0.02 of the paper and "
        f"{(gaps <= 0.04).sum()} within 0.04. The root mean square difference is "
        f"{np.sqrt((gaps**2).mean()):.3f}, and the largest {gaps.max():.3f}.\n"
    )
