"""The settings that the paper's section 5 compares, as changes to an example."""

from collections.abc import Iterator
from dataclasses import dataclass

# The paper's equations put carbon in the objective. Its Table 1 is only possible with carbon outside.
AS_WRITTEN, CARBON_OUTSIDE = "as written", "carbon outside the objective"
READINGS = {AS_WRITTEN: (), CARBON_OUTSIDE: ("carbon.in_objective=false",)}
# The paper's recipe for typical days, and a gap far below the cents that its confidence levels move.
COMMON = (
    *("uncertainty.scenario_file=none", "wind.errors=normal", "uncertainty.tail=0"),
    *("uncertainty.radius=paper", "solver.gap=0", "solver.tolerance=0.0001"),
)
VPPS = ("solar", "gas-diesel", "coal", "flexible-load")  # the paper's VPP 1 to 4

PROPORTIONS = ("0", "0.2", "0.6", "0.8", "1")
THRESHOLDS = ("1.2", "1.1", "1.0", "0.9", "0.8", "0.7")
PRICES = tuple(str(price) for price in range(0, 101, 10))
HISTORIES = ("10", "1000", "5000", "10000")
CONFIDENCES = ("0.5", "0.9", "0.99")
ONE, INF, BOTH = "1-norm", "∞-norm", "both norms"
_NORMS = {name: f"uncertainty.norm='{norm}'" for name, norm in ((ONE, "one"), (INF, "inf"), (BOTH, "both"))}
THRESHOLD_SPACING = 0.2  # t/h, as in the examples
# The last row of the paper's Table 1 is the deterministic row of its Table 2.
_DETERMINISTIC = "uncertainty.method=deterministic"


@dataclass(frozen=True)
class Setting:
    """A cell of one of the paper's studies: `level` is its row or x value, `series` its column or line."""

    study: str
    level: str
    changes: tuple[str, ...]
    series: str = ""
    reading: str = AS_WRITTEN


def confidence_series(level: str) -> str:
    return f"β∞ = {level}"


def all_settings() -> list[Setting]:
    return [*_priority_settings(), *_price_settings(), *_uncertainty_settings()]


def fitted_settings() -> list[Setting]:
    """The rows of Tables 1 and 2 with carbon outside, and then the row that they share, as written."""
    tables = [each for each in all_settings() if each.study in ("proportion", "method")]
    shared = [each for each in tables if (each.level, each.reading) == ("deterministic", AS_WRITTEN)]
    return [each for each in tables if each.reading == CARBON_OUTSIDE] + shared


def _priority_settings() -> Iterator[Setting]:
    """Section 5.2."""
    changes = {
        "priority": {"without": "priority=none", "with": "priority.proportion=1"},
        "proportion": {level: f"priority.proportion={level}" for level in PROPORTIONS},
        "threshold": {
            level: f"priority.thresholds=[{float(level) - THRESHOLD_SPACING:.1f},{level}]"
            for level in THRESHOLDS
        },
    }
    for study, levels in changes.items():
        for reading, carbon in READINGS.items():
            for level, change in levels.items():
                yield Setting(study, level, (_DETERMINISTIC, *carbon, change), reading=reading)


def _price_settings() -> Iterator[Setting]:
    """Section 5.3."""
    for price in PRICES:
        yield Setting("price", price, (_DETERMINISTIC, f"carbon.price={price}"))


def _uncertainty_settings() -> Iterator[Setting]:
    """Section 5.4."""
    dro = "uncertainty.method=dro"
    for reading, carbon in READINGS.items():  # Table 2 shares a row with Table 1, so it may share its reading
        yield Setting("method", "deterministic", (_DETERMINISTIC, *carbon), reading=reading)
        yield Setting("method", "dro", (dro, *carbon), reading=reading)
    for name, norm in _NORMS.items():
        for days in HISTORIES:
            yield Setting("history", days, (dro, norm, f"uncertainty.history={days}"), name)
    for column in CONFIDENCES:
        for row in CONFIDENCES:
            levels = (f"uncertainty.confidence_1={row}", f"uncertainty.confidence_inf={column}")
            yield Setting("confidence", row, (dro, *levels), confidence_series(column))
    for study, alone in (("confidence_1", INF), ("confidence_inf", ONE)):
        for level in CONFIDENCES:  # it belongs to the other norm, so the norm alone needs one solve
            yield Setting(study, level, (dro, _NORMS[alone]), alone)
        for level in CONFIDENCES:
            yield Setting(study, level, (dro, _NORMS[BOTH], f"uncertainty.{study}={level}"), BOTH)
