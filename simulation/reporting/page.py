"""One HTML page that needs no network. All text is escaped here, so callers pass it plain."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from numbers import Integral, Real

import pandas as pd
import plotly.graph_objects as go
from pandas.api.types import is_numeric_dtype
from plotly.offline import get_plotlyjs

from simulation.charts.style import number

# The browser itself then refuses any request, whatever a chart may ask for.
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"


@dataclass(frozen=True)
class Section:
    """Blank lines part the paragraphs of `text`. A table's index is shown if it has a name."""

    heading: str
    text: str = ""
    chart: go.Figure | None = None
    table: pd.DataFrame | None = None


def page(
    title: str,
    lead: str,
    sections: Sequence[Section],
    figures: Sequence[tuple[str, str]] = (),
    *,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> str:
    """`lead` is the answer in a sentence, and `figures` the (label, value) pairs shown under it."""
    assets = files(__package__)
    tiles = "".join(
        f"<div><dt>{escape(label)}</dt><dd>{escape(value)}</dd></div>" for label, value in figures
    )
    remarks = [f'<li class="warning"><b>Warning:</b> {escape(warning)}</li>' for warning in warnings]
    remarks += [f"<li>{escape(note)}</li>" for note in notes]
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{assets.joinpath("page.css").read_text("utf-8")}</style>
</head>
<body>
<h1>{escape(title)}</h1>
<p class="lead">{escape(lead)}</p>
{f'<dl class="figures">{tiles}</dl>' if tiles else ""}
{f'<ul class="remarks">{"".join(remarks)}</ul>' if remarks else ""}
<noscript>The charts need JavaScript.</noscript>
{"".join(_section(section) for section in sections)}
<script>{get_plotlyjs()}</script>
<script>{assets.joinpath("page.js").read_text("utf-8")}</script>
</body>
</html>
"""


def _section(section: Section) -> str:
    parts = [f"<h2>{escape(section.heading)}</h2>"]
    parts += [f"<p>{escape(paragraph)}</p>" for paragraph in section.text.split("\n\n") if paragraph]
    if section.chart is not None:
        data = section.chart.to_json().replace("<", "\\u003c")  # no name can end the script element
        height = int(section.chart.layout.height or 450)
        parts.append(f'<div class="chart" style="height:{height}px"></div>')
        parts.append(f'<script type="application/json">{data}</script>')
    if section.table is not None:
        parts.append(_table(section.table))
    return "<section>\n" + "\n".join(parts) + "\n</section>\n"


def _table(table: pd.DataFrame) -> str:
    if any(name is not None for name in table.index.names):
        table = table.reset_index(allow_duplicates=True)
    kinds = [' class="number"' if _holds_figures(column) else "" for _, column in table.items()]

    def row(tag: str, cells: Sequence[object]) -> str:
        shown = (
            f"<{tag}{kind}>{escape(_cell(cell))}</{tag}>" for kind, cell in zip(kinds, cells, strict=True)
        )
        return f"<tr>{''.join(shown)}</tr>\n"

    head = row("th", list(table.columns))
    body = "".join(row("td", cells) for cells in table.itertuples(index=False, name=None))
    return f'<div class="table"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def _holds_figures(column: pd.Series) -> bool:
    """Numbers, or text such as "12 ± 3" and "12 (10 to 19)"."""
    figures = "[-–0-9.,± \u00a0]+(\\(.*\\))?"
    return is_numeric_dtype(column) or bool(column.astype(str).str.fullmatch(figures).all())


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return number(float(value))
    return "–" if value is None else str(value)
