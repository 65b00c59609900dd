"""What every chart shares: colours, the layout, and users' text made safe."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import plotly.graph_objects as go

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
BLUE, ORANGE, GREEN, PINK = "#0072B2", "#E69F00", "#009E73", "#CC79A7"
SKY, VERMILION, YELLOW = "#56B4E9", "#D55E00", "#F0E442"
INK, GREY, FAINT = "#1F2933", "#7B8794", "#E4E7EB"
# Sky blue is kept for wind and vermilion for trouble. The last four are from Paul Tol's muted scheme.
PALETTE = (BLUE, ORANGE, GREEN, PINK, "#332288", "#DDCC77", "#882255", "#999933")
SEQUENTIAL = "Cividis"
DIVERGING = ((0.0, VERMILION), (0.5, "#F7F7F7"), (1.0, BLUE))
FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"

# Plotly reads tags, entities, $maths$ and %{fields} in any text, but decodes numbered entities last.
_ENTITIES = str.maketrans({character: f"&#{ord(character)};" for character in "&<>$%"})
_AXIS = {"gridcolor": FAINT, "linecolor": GREY, "zerolinecolor": GREY, "automargin": True}
_TEMPLATE = {
    "layout": {
        "font": {"family": FONT, "size": 13, "color": INK},
        "colorway": PALETTE,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 70, "r": 20, "t": 30, "b": 50},
        "hoverlabel": {"namelength": -1},
        "xaxis": _AXIS | {"showline": True, "zeroline": False, "title": {"standoff": 10}},
        "yaxis": _AXIS | {"exponentformat": "none", "separatethousands": True, "title": {"standoff": 10}},
    }
}


def text(user_string: object) -> str:
    """Make a name, a title or a hover label show as it was typed."""
    return str(user_string).translate(_ENTITIES)


def vpp_colours(names: Iterable[str]) -> dict[str, str]:
    """Pass all of a case's VPPs in the case's order, so that each keeps its colour in every chart."""
    return dict(zip(dict.fromkeys(names), cycle(PALETTE)))


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def figure(x_title: str = "", y_title: str = "", *, height: int = 380, **layout: Any) -> go.Figure:
    """An empty chart in the house style. Its legend stands to the right, clear of the data."""
    chart = go.Figure(layout={"template": _TEMPLATE, "height": height})
    return chart.update_layout(xaxis_title=x_title, yaxis_title=y_title, **layout)
