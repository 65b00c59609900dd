"""Numbers as a table or a sentence needs them."""

import math


def number(value: float) -> str:
    """Whole from 100 up, and with three digits below that."""
    if not math.isfinite(value):
        return "–"
    if abs(value) < 1e-9:
        return "0"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def dollars(amount: float) -> str:
    shown = f"{abs(amount):,.2f}" if 0.1 <= abs(amount) < 100 else number(abs(amount))
    return f"{'-' if amount <= -1e-9 else ''}${shown}"


def share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.2g}%" if abs(part) < 0.99 * abs(whole) else f"{part / (whole or 1):.0%}"


def percent(value: float | None) -> str:
    return "–" if value is None or math.isnan(value) else f"{100 * value:z.1f}%"
