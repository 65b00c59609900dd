"""What a reader of a reproduction's verdicts should know."""

import pandas as pd

from simulation.wording import proof_notes


def stored_notes(table: pd.DataFrame, changes: list[str]) -> list[str]:
    changed = (
        f"The example was changed ({' '.join(changes)}). The verdicts are computed for that case, "
        "but the explanations were written for the unchanged one."
    )
    return [changed] * bool(changes) + proof_notes(table.drop_duplicates(["objective", "lower_bound"]))
