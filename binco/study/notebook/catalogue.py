"""Which notebook saves which parts, and the make target that runs it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Maker:
    target: str
    parts: tuple[str, ...]


# What `make` runs.
PAPER = {
    "01_method": Maker("method", ("figure1", "figure2", "figure3", "claims_method")),
    "02_stability": Maker("stability", ("table1", "figure4", "claims_stability")),
    "03_topology": Maker(
        "topology", ("table2", "table3", "networks", "figure5", "claims_topology")
    ),
    "04_dimension": Maker("dimension", ("table4", "claims_dimension")),
    "05_signal": Maker("signal", ("table5", "table6", "claims_signal")),
    "06_sample_size": Maker("sample-size", ("table7", "claims_sample_size")),
    "07_side_claims": Maker("side-claims", ("side_claims", "claims_side")),
}
FURTHER = {
    "10_sensitivity": Maker(
        "sensitivity", ("sensitivity", "authors_counts", "null_bounds", "candidates")
    ),
    "11_comparison": Maker("comparison", ("comparison_summary", "comparison_departures")),
    "13_networks": Maker("networks", ("fresh_networks", "fresh_ranges")),
    "16_claims": Maker("claims", ("claims_fresh",)),
    "17_theory": Maker(
        "theory",
        (
            *("theory_tuning", "theory_chances", "theory_growth", "theory_twins", "theory_valley"),
            *("theory_null", "theory_shuffle", "theory_bound", "theory_stability", "theory_cost"),
            "claims_theory",
        ),
    ),
    "18_other_selectors": Maker(
        "other-selectors",
        ("other_selectors", "selector_counts", "regression", "regression_fdr", "claims_selectors"),
    ),
}


def command_for(part: str) -> str:
    makers = (PAPER | FURTHER).values()
    return next((f"make {maker.target}" for maker in makers if part in maker.parts), "its notebook")
