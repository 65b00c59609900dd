"""The page that sets each of the paper's figures and tables beside ours."""

import math
from collections.abc import Iterator

import pandas as pd

from simulation.reporting.page import Section, number, page
from simulation.reproduction.charts import LEVELS, MEASURES, chart
from simulation.reproduction.exhibits import EXHIBITS, Exhibit
from simulation.reproduction.published import ACCOUNTS, CITATION
from simulation.reproduction.results import SAME, Reproduction
from simulation.reproduction.settings import AS_WRITTEN, CARBON_OUTSIDE
from simulation.reproduction.trends import RULE

_METHOD = (
    f"The paper is {CITATION}. Its tables are quoted here; its figures are described from its text.",
    "It does not publish its unit sizes, prices or profiles, so our case is a reconstruction: trends "
    "compare, and totals do not. VPP 1 is solar with a battery, VPP 2 gas and diesel, VPP 3 coal with "
    "capture, and VPP 4 flexible load. Our figures are the plan's own, as means under its worst "
    "distribution.",
    "Figures 2 to 8 and Table 1 use the deterministic method, like its Table 1, whose last row is the "
    "deterministic row of its Table 2. Its equations put carbon in the objective, but its Table 1 is only "
    "possible with carbon paid afterwards, so the studies of the priority rule are run both ways.",
    f"{RULE} Brackets hold the change from the first setting to the last.",
)
_UNEXPLAINED = "No particular cause is known; the case is a reconstruction."


def reproduction_page(reproduction: Reproduction) -> str:
    exhibits = reproduction.exhibits
    counted = (exhibits["verdict"] == SAME).groupby(exhibits["reading"], sort=False).agg(["sum", "size"])
    tiles = [(f"Same trend, {reading}", f"{same} of {size}") for reading, same, size in counted.itertuples()]
    sections = [
        Section("Verdicts", table=overview(exhibits)),
        Section("How to read this", "\n\n".join(_METHOD)),
        *(section for exhibit in EXHIBITS for section in _sections(reproduction, exhibit)),
    ]
    manifest = reproduction.manifest
    return page(
        "Zuo et al. (2023), rerun",
        reproduction.headline,
        sections,
        [*tiles, ("Days planned", str(manifest["solved"]))],
        notes=manifest["notes"],
        warnings=manifest["warnings"],
    )


def overview(exhibits: pd.DataFrame) -> pd.DataFrame:
    """A row per figure or table, and a column of verdicts per reading."""
    rows: dict[str, dict[str, str]] = {}
    for each in exhibits.itertuples():
        row = rows.setdefault(each.exhibit, {"": each.exhibit, "study": each.title, AS_WRITTEN: ""})
        partly = f" ({each.claims_held} of {each.claims} claims hold)" * (0 < each.claims_held < each.claims)
        row[each.reading] = each.verdict + partly
    return pd.DataFrame(rows.values(), columns=["", "study", AS_WRITTEN, CARBON_OUTSIDE]).fillna("")


def _sections(reproduction: Reproduction, exhibit: Exhibit) -> Iterator[Section]:
    claims = reproduction.verdicts[reproduction.verdicts["exhibit"] == exhibit.name]
    verdicts = dict(zip(claims["reading"], claims["verdict"], strict=True))
    told = [
        f"{verdict} ({reading})" if len(verdicts) > 1 else verdict for reading, verdict in verdicts.items()
    ]
    paragraphs = [f"The paper: {exhibit.paper_says}", f"Verdict: {'; '.join(told)}."]
    if not claims["holds"].all():
        paragraphs.append(f"Why ours differs: {exhibit.why or _UNEXPLAINED}")
    paragraphs.append(exhibit.remark)
    heading = f"{exhibit.name}. {exhibit.title}"
    yield Section(heading, "\n\n".join(paragraphs), chart(reproduction, exhibit), _claims_table(claims))
    if exhibit.name.startswith("Table"):
        yield Section(f"{exhibit.name} in numbers ($)", table=_numbers_table(reproduction, exhibit))


def _claims_table(claims: pd.DataFrame) -> pd.DataFrame:
    def told(trend: str, change: float) -> str:
        return trend if math.isnan(change) else f"{trend} ({'+' * (change > 1e-6)}{number(round(change, 6))})"

    table = pd.DataFrame(
        {
            "reading": claims["reading"],
            "claim": claims["claim"],
            "the paper": list(map(told, claims["paper"], claims["paper_change"])),
            "ours": list(map(told, claims["ours"], claims["our_change"])),
            "noise floor": claims["noise_floor"],
            "holds": claims["holds"].map({True: "yes", False: "no"}),
        }
    )
    return table if claims["reading"].nunique() > 1 else table.drop(columns="reading")


def _numbers_table(reproduction: Reproduction, exhibit: Exhibit) -> pd.DataFrame:
    readings = reproduction.rows(exhibit)
    sources = [("the paper", readings[AS_WRITTEN], "paper_")]
    sources += [(f"ours, {reading}", rows, "") for reading, rows in readings.items()]
    table: dict[tuple[str, str], dict[str, str]] = {}
    for source, rows, prefix in sources:
        for row in rows.to_dict("records"):
            cells = table.setdefault(
                (source, row["level"]), {"": source, LEVELS[exhibit.study]: row["level"]}
            )
            if row["series"]:
                cells[row["series"]] = f"{row[f'{prefix}total_cost']:,.2f}"
            else:
                cells |= {MEASURES[account][0]: f"{row[prefix + account]:,.2f}" for account in ACCOUNTS}
    return pd.DataFrame(table.values())
