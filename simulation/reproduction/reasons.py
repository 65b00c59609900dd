"""Why an exhibit differs from the paper's. Each reason speaks of an example as it is shipped."""

from simulation.reproduction.examples import FITTED_EXAMPLE, UNFITTED_EXAMPLE

_TABLE_1 = (
    "A tighter constraint cannot lower an optimum, so the paper's falling total needs carbon outside the "
    "objective, although its equation 9 has it inside."
)
_WHATEVER_THE_DATA = {
    "Table 1": _TABLE_1,
    "Table 4": (
        "No data could give it. Among five days, the ∞-norm lets shares move by at most 4·θ∞ in all. At "
        "β∞ = 0.5 the paper's formulas make θ₁ at least 5·θ∞, so no β₁ from 0.5 up can change the cost."
    ),
    "Table 5": (
        "No data could give it. With β₁ = β∞ the paper's formulas give θ₁ = 5·θ∞, so the 1-norm cannot bind "
        "and the two costs must be equal. Its own Table 3 shows them equal at those settings."
    ),
}

_RULE_IS_IDLE = (
    "With carbon in the objective at $40/t, gas and diesel already undercut coal, so the rule asks for "
    "nothing that the price has not brought about."
)
_BELOW_QUOTA = (
    "Capture costs $7.50/t here, so it runs at its limit from $10/t on. The cluster then emits about its "
    "free quota or less and sells the rest, so a higher price earns it money. The paper's cluster stays a "
    "buyer; its quota and the size of its capture plant are unpublished."
)
_OF_THE_UNFITTED = {
    "Figure 2": _RULE_IS_IDLE,
    "Figure 3": _RULE_IS_IDLE,
    "Table 1": f"{_TABLE_1} {_RULE_IS_IDLE}",
    "Figure 4": (
        "With carbon in the objective, capture pays for itself and is at its limit at every threshold. "
        "With carbon outside, it can only buy a tier: the amounts are small, and move both ways."
    ),
    "Figure 5": (
        "With carbon in the objective, capture is at its limit already. The high thresholds then change "
        "nothing, and only the rising half of the paper's curve is left."
    ),
    "Figure 6": (
        "VPP 3's cost includes its capture plant, which starts between $0 and $10/t. From there on it "
        "falls, as in the paper."
    ),
    "Figure 7": _BELOW_QUOTA,
    "Figure 8": _BELOW_QUOTA,
}

_OF_THE_FITTED = {
    "Figure 4": (
        "With carbon in the objective, capture pays for itself and is at its limit at every threshold. With "
        "carbon outside, it grows down to the threshold 1, and then fades. At 0.7 it cannot buy a tier at "
        "all: coal at its minimum emits 0.84 t/h, and the plant takes 0.096."
    ),
    "Figure 5": (
        "Emissions follow the paper. The total cost has no clear low beside theirs, and falls again at 0.7, "
        "where the rule no longer binds and the cost is that of no rule."
    ),
    "Table 3": (
        "Each history has its own typical days. From 1,000 days to 10,000 the new days add $74 to the cost, "
        "which the shrinking radii cannot offset. The claims that compare norms on the same days hold."
    ),
}

_REASONS = {FITTED_EXAMPLE: _OF_THE_FITTED, UNFITTED_EXAMPLE: _OF_THE_UNFITTED}


def reason(example: str, exhibit: str) -> str:
    known = _WHATEVER_THE_DATA | _REASONS[example]
    return known.get(exhibit, "No particular cause is known; the case is a reconstruction.")
