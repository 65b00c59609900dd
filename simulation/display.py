"""How a result shows itself: a line at the prompt, and its leading table too in a notebook."""

from html import escape

import pandas as pd

_MOST_ROWS = 20
_LONGEST_LINE = 240


class Displayed:
    """A dataclass that derives from it needs `repr=False`."""

    def _headline(self) -> str:
        raise NotImplementedError

    def _leading_table(self) -> tuple[str, pd.DataFrame]:
        """The attribute that holds the whole table, and the part of it to show."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._short_headline()}>"

    def _repr_html_(self) -> str:
        attribute, table = self._leading_table()
        parts = [f"<p><b>{type(self).__name__}</b> {escape(self._short_headline())}</p>"]
        if len(table):
            parts.append(table.to_html(index=False, max_rows=_MOST_ROWS, float_format=_figure, na_rep="–"))
            parts.append(
                f"<p><small>From <code>.{attribute}</code>; see also <code>.summary()</code>.</small></p>"
            )
        # Jupyter would set whatever lies between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'

    def _short_headline(self) -> str:
        line, half = " ".join(self._headline().split()), _LONGEST_LINE // 2
        return line if len(line) <= _LONGEST_LINE else f"{line[:half]}...{line[-half:]}"


def _figure(value: float) -> str:
    return f"{value:z,.2f}"
