"""Numbers as a sentence needs them."""

from simulation.charts.style import number


def dollars(amount: float) -> str:
    shown = f"{abs(amount):,.2f}" if 0.1 <= abs(amount) < 100 else number(abs(amount))
    return f"{'-' if amount <= -1e-9 else ''}${shown}"


def share(part: float, whole: float) -> str:
    return f"{100 * part / whole:.2g}%" if abs(part) < 0.99 * abs(whole) else f"{part / (whole or 1):.0%}"
