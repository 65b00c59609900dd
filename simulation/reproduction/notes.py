"""What a reader of a reproduction's verdicts should know."""

import pandas as pd

from simulation.wording import proof_notes


def stored_notes(table: pd.DataFrame, changes: list[str]) -> list[str]:
    changed = (
        f"The example was changed ({' '.join(changes)}). The verdicts and errors are those of the changed "
        "case. It was not fitted again, and no reasons are given for its differences."
    )
    return [changed] * bool(changes) + proof_notes(table.drop_duplicates(["objective", "lower_bound"]))
