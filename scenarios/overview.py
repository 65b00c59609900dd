"""A few facts about a value, for a prompt and for a notebook."""

from collections.abc import Mapping
from html import escape


def as_line(kind: str, name: str, facts: Mapping[str, str]) -> str:
    short = name if len(name) <= 40 else name[:37] + "..."
    return f"<{kind} {short!r}: {', '.join(facts.values())}>"


def as_html(kind: str, name: str, facts: Mapping[str, str]) -> str:
    left = 'style="text-align: left"'
    rows = "".join(
        f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(text)}</td></tr>"
        for label, text in facts.items()
    )
    # Without these classes, Jupyter would set the text between two dollar signs as mathematics.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption {left}>{kind} <b>{escape(name)}</b></caption>{rows}</table>"
    )
