"""The two cases that the studies run on, and what each exhibit is worth as evidence on them."""

from scenarios.errors import InputError

FITTED_EXAMPLE, UNFITTED_EXAMPLE = "paper-fitted", "paper"
FITTED, PREDICTED, NOT_FITTED = "fitted", "predicted", "not fitted"
_FITTED_TO = ("Table 1", "Table 2", "Figure 6")
_BUYER = (
    "Table 1 alone allows a large capture plant, with which the cluster sells allowances. So the fit also "
    "asks for Table 2's deterministic row with carbon in the objective, and lets Figure 6's switches be "
    "small."
)
# Predictions that were in view when the fit was set up.
_GUIDANCE = {
    "Figure 1": "The farm is so large that clipping its draws lowers their mean by at most 8% of the peak.",
    "Figure 7": _BUYER,
    "Figure 8": _BUYER,
}


def check_example(example: object) -> None:
    if example not in (FITTED_EXAMPLE, UNFITTED_EXAMPLE):
        raise InputError(
            f"--example: the paper's studies run on {FITTED_EXAMPLE} or {UNFITTED_EXAMPLE}, not {example!r}"
        )


def basis(example: str, exhibit: str) -> str:
    if example != FITTED_EXAMPLE:
        return NOT_FITTED
    return FITTED if exhibit in _FITTED_TO else PREDICTED


def guidance(example: str, exhibit: str) -> str:
    """What was chosen with an eye on this exhibit, if anything."""
    return _GUIDANCE.get(exhibit, "") if example == FITTED_EXAMPLE else ""


def mark(basis: str, guided: bool) -> str:
    return basis + " (guided)" * bool(guided)
