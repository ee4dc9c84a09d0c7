"""The data that the analysis starts from, whichever source gave it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

CLINICAL = ("age", "size", "er", "tamoxifen")
# The labels of the sources.
FAMILY_FILE, SCAN_B, SUBSET, TABLE = "gse6532", "scan_b", "gse6532_subset", "gse6532_table"


@dataclass(frozen=True)
class Tumours:
    """Expression and clinical values of the same patients.

    Attributes
    ----------
    expression : patients x probes, on a log scale; NaN marks a gap.
    probes : by probe, its `symbol`, `entrez` ids and the `chip` that it is normalised with.
    clinical : by patient, those of `CLINICAL` that the source has, or their like; NaN marks a gap.
    notes : what reading and preparing the source changed or left out, in sentences.
    simulated : whether the source declares itself generated rather than measured.
    label, description : the source, which names its results' folder, and what they say of it.
    """

    expression: pd.DataFrame
    probes: pd.DataFrame
    clinical: pd.DataFrame
    notes: tuple[str, ...] = ()
    simulated: bool = False
    label: str = FAMILY_FILE
    description: str = "GEO series GSE6532 (Loi et al.)"

    @property
    def is_ready_table(self) -> bool:
        """Whether it comes normalised and filtered."""
        return self.label in (SUBSET, TABLE)

    @property
    def is_the_series(self) -> bool:
        return not (self.is_ready_table or self.label == SCAN_B or self.simulated)

    @property
    def cohorts(self) -> pd.Index:
        return self.expression.index.map(cohort_of).rename("Cohort")

    def with_values(self, expression: pd.DataFrame, *notes: str) -> "Tumours":
        return replace(self, expression=expression, notes=(*self.notes, *notes))


def cohort_of(patient: str) -> str:
    """Return the hospital and arm that begin a name such as KIU_101B88, or "unknown"."""
    cohort, separator, _ = patient.partition("_")
    return cohort if separator else "unknown"


def gap_note(expression: np.ndarray, clinical: pd.DataFrame) -> str:
    gaps = {"expression": np.isnan(expression).sum(), **clinical.isna().sum()}
    return f"Missing values: {', '.join(f'{n:,} in {name}' for name, n in gaps.items())}."
