"""Tables 1 to 6 of Zuo, Xu, Wang and Ji (2023), doi:10.3389/fenrg.2023.1214263, under CC BY 4.0. All in $."""

from simulation.reproduction.settings import (
    BOTH,
    CONFIDENCES,
    HISTORIES,
    INF,
    ONE,
    PROPORTIONS,
    confidence_series,
)

CITATION = (
    "Zuo, Xu, Wang and Ji (2023), Frontiers in Energy Research 11:1214263, "
    "doi:10.3389/fenrg.2023.1214263, CC BY 4.0"
)
TOLERANCE = 0.1  # $, at which its solver stops
# $/t in Figure 6: where cost moves sharply from VPP 3 to VPP 2, and above which neither changes.
SHARP_SWITCH, LAST_SWITCH = 50, 80
ACCOUNTS = ("vpp1_cost", "vpp2_cost", "vpp3_cost", "vpp4_cost", "carbon_cost", "total_cost")

_TABLE_1 = (
    (41.67, 1967.94, 2687.35, 44.89, 811.12, 5552.97),
    (41.67, 2152.29, 2502.99, 44.89, 716.31, 5458.16),
    (40.78, 2174.51, 2483.28, 45.85, 705.77, 5450.18),
    (23.64, 2449.45, 2283.32, 45.75, 561.66, 5363.83),
    (23.94, 2755.69, 2137.35, 33.00, 275.57, 5225.55),
)
_TABLE_2 = {
    "deterministic": (23.94, 2755.69, 2137.35, 33.00, 275.57, 5225.55),
    "dro": (23.76, 2802.20, 2280.92, 33.45, 314.99, 5455.31),
}
_TOTALS = {  # Tables 3 to 6, a line per column
    ("history", ONE): (5760.17, 5663.32, 5529.77, 5508.73),
    ("history", INF): (5751.11, 5655.31, 5521.46, 5455.31),
    ("history", BOTH): (5751.11, 5655.31, 5521.46, 5455.31),
    ("confidence", confidence_series("0.5")): (5437.92, 5444.36, 5445.37),
    ("confidence", confidence_series("0.9")): (5440.29, 5448.89, 5450.21),
    ("confidence", confidence_series("0.99")): (5446.56, 5450.21, 5455.31),
    ("confidence_1", INF): (5460.24, 5460.24, 5460.24),
    ("confidence_1", BOTH): (5445.32, 5450.24, 5455.31),
    ("confidence_inf", ONE): (5537.48, 5537.48, 5537.48),
    ("confidence_inf", BOTH): (5440.56, 5447.58, 5455.31),
}


def published(study: str, series: str, level: str) -> dict[str, float]:
    """Empty for a study that the paper only draws."""
    if study == "proportion":
        return dict(zip(ACCOUNTS, _TABLE_1[PROPORTIONS.index(level)], strict=True))
    if study == "method":
        return dict(zip(ACCOUNTS, _TABLE_2[level], strict=True))
    if (study, series) in _TOTALS:
        levels = HISTORIES if study == "history" else CONFIDENCES
        return {"total_cost": _TOTALS[study, series][levels.index(level)]}
    return {}
