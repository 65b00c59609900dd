"""The paper's figures and tables: what it says of each, in our words."""

from collections.abc import Sequence
from dataclasses import dataclass

from simulation.reproduction.claims import Cell, Claim, DayCount, MeanIsForecast, SharedLow, Trend
from simulation.reproduction.settings import BOTH, CONFIDENCES, HISTORIES, INF, ONE, confidence_series
from simulation.reproduction.trends import FALLS, RISES, then

TYPICAL_DAYS = "typical_days"  # the one exhibit that is not drawn from studies.csv


@dataclass(frozen=True)
class Exhibit:
    name: str
    title: str
    study: str
    paper_says: str
    claims: Sequence[Claim]
    remark: str = ""


def _down(series: str, levels: Sequence[str]) -> list[Cell]:
    return [(series, level) for level in levels]


def _adding_a_norm(alone: str, place: str, levels: Sequence[str]) -> list[Claim]:
    return [
        Trend(
            f"Total cost from the {alone} to both, {place} = {level}",
            "total_cost",
            cells=[(alone, level), (BOTH, level)],
        )
        for level in levels
    ]


def _raising_each_confidence() -> list[Claim]:
    lines = {}
    for fixed in CONFIDENCES:
        lines[f"β₁ grows, β∞ = {fixed}"] = _down(confidence_series(fixed), CONFIDENCES)
        lines[f"β∞ grows, β₁ = {fixed}"] = [(confidence_series(level), fixed) for level in CONFIDENCES]
    return [Trend(f"Total cost as {name}", "total_cost", cells=lines[name]) for name in sorted(lines)]


_AS_TABLE_1 = "These are plans of Table 1, so under the same reading they are no separate evidence."
_CENTS = (
    "With 10,000 days of history, the paper's radii move less than a thousandth of the probability. "
    "Yet it prints effects of several dollars."
)

EXHIBITS = (
    Exhibit(
        "Figure 1",
        "Typical wind days",
        TYPICAL_DAYS,
        "It draws 10,000 days with normal errors around the forecast, and K-means reduces them to five.",
        (DayCount("Number of typical days", 5), MeanIsForecast("Their weighted mean, at its furthest (MW)")),
        remark=(
            "The paper states no trend here, so this verdict checks the recipe only. Centres of "
            "independent errors keep little of their variance, and so hug the forecast in most hours."
        ),
    ),
    Exhibit(
        "Figure 2",
        "Output without and with the priority rule",
        "priority",
        "The rule moves output from coal (VPP 3) to gas and diesel (VPP 2).",
        (
            Trend("VPP 2's output as the rule is added", "vpp2_output", RISES),
            Trend("VPP 3's output as the rule is added", "vpp3_output", FALLS),
        ),
        _AS_TABLE_1,
    ),
    Exhibit(
        "Figure 3",
        "Emissions by priority proportion",
        "proportion",
        "The more a cleaner VPP must generate first, the less the cluster emits.",
        (Trend("Emissions from proportion 0 to 1", "emissions", FALLS),),
        _AS_TABLE_1,
    ),
    Exhibit(
        "Table 1",
        "Costs by priority proportion",
        "proportion",
        "From proportion 0 to 1, VPP 2's cost grows by 40%. VPP 3's shrinks by 20%, the carbon cost by "
        "66% and the total by 6%.",
        (
            Trend("VPP 2's cost from proportion 0 to 1", "vpp2_cost"),
            Trend("VPP 3's cost from proportion 0 to 1", "vpp3_cost"),
            Trend("Carbon cost from proportion 0 to 1", "carbon_cost"),
            Trend("Total cost from proportion 0 to 1", "total_cost"),
        ),
    ),
    Exhibit(
        "Figure 4",
        "Capture by threshold",
        "threshold",
        "In most hours a lower threshold brings more capture, as long as capture can buy a better tier.",
        (Trend("The day's capture from threshold 1.2 to 0.7", "captured", RISES),),
        "The paper does not say which of its two thresholds moves. We move both, 0.2 t/h apart.",
    ),
    Exhibit(
        "Figure 5",
        "Emissions and total cost by threshold",
        "threshold",
        "Emissions drop as the threshold goes from 1.2 to 1, and climb again towards 0.7, where capture "
        "can no longer buy a tier. The total cost moves with them and is least at the same threshold.",
        (
            Trend("Emissions from threshold 1.2 to 0.7", "emissions", then(FALLS, RISES)),
            Trend("Total cost from threshold 1.2 to 0.7", "total_cost", then(FALLS, RISES)),
            SharedLow("Where emissions and total cost are least", ("emissions", "total_cost")),
        ),
    ),
    Exhibit(
        "Figure 6",
        "Operating costs by carbon price",
        "price",
        "A higher price raises VPP 2's cost and lowers VPP 3's, sharply at $50/t and no further above $80/t.",
        (
            Trend("VPP 2's cost as the price rises", "vpp2_cost", RISES),
            Trend("VPP 3's cost as the price rises", "vpp3_cost", FALLS),
        ),
        "The verdict compares directions; those two prices are among the errors above. The paper's text does "
        "not give its range of prices; ours is $0 to $100/t.",
    ),
    Exhibit(
        "Figure 7",
        "Carbon cost by carbon price",
        "price",
        "The carbon cost grows with the price, but for one drop at $50/t, where coal gives way.",
        (Trend("Carbon cost as the price rises", "carbon_cost", then(RISES, FALLS, RISES)),),
    ),
    Exhibit(
        "Figure 8",
        "Total cost and emissions by carbon price",
        "price",
        "A higher price raises the total cost and lowers emissions.",
        (
            Trend("Total cost as the price rises", "total_cost", RISES),
            Trend("Emissions as the price rises", "emissions", FALLS),
        ),
    ),
    Exhibit(
        "Table 2",
        "DRO against the deterministic method",
        "method",
        "Guarding against uncertain wind costs 4% more. Coal takes up most of the uncertainty, so its "
        "cost and the carbon cost grow.",
        (
            Trend("Total cost from deterministic to DRO", "total_cost"),
            Trend("VPP 3's cost from deterministic to DRO", "vpp3_cost"),
            Trend("Carbon cost from deterministic to DRO", "carbon_cost"),
        ),
        remark="The claims are the costs that its text names. Not all of the others move alike.",
    ),
    Exhibit(
        "Table 3",
        "Total cost by days of history",
        "history",
        "More history lowers the cost, and both norms together cost less than the 1-norm.",
        (
            *(
                Trend(f"Total cost as history grows, {norm}", "total_cost", cells=_down(norm, HISTORIES))
                for norm in (ONE, INF, BOTH)
            ),
            *_adding_a_norm(ONE, "K", HISTORIES),
        ),
        remark=(
            "Its text says the same against the ∞-norm, but its table shows those two equal, as its "
            "formulas require. Each history here has its own typical days, so they change along with the "
            "radii."
        ),
    ),
    Exhibit(
        "Table 4",
        "Total cost by confidence level",
        "confidence",
        "Raising either confidence level raises the cost.",
        _raising_each_confidence(),
        _CENTS,
    ),
    Exhibit(
        "Table 5",
        "Both norms against the ∞-norm",
        "confidence_1",
        "At each β₁, adding the 1-norm lowers the cost.",
        _adding_a_norm(INF, "β₁", CONFIDENCES),
        _CENTS,
    ),
    Exhibit(
        "Table 6",
        "Both norms against the 1-norm",
        "confidence_inf",
        "At each β∞, adding the ∞-norm lowers the cost.",
        _adding_a_norm(ONE, "β∞", CONFIDENCES),
        remark=_CENTS,
    ),
)
