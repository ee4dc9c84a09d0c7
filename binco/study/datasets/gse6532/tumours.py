"""The data that the analysis starts from, whichever source gave it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

CLINICAL = ("age", "size", "er", "tamoxifen")


@dataclass(frozen=True)
class Tumours:
    """Expression and clinical values of the same patients.

    Attributes
    ----------
    expression : patients x probes, on a log scale; NaN marks a gap.
    probes : by probe, its `symbol`, `entrez` ids and the `chip` that it is normalised with.
    clinical : by patient, those of `CLINICAL` that the source has, or their like; NaN marks a gap.
    notes : what reading the source changed or left out, in sentences.
    simulated : whether the source declares itself generated rather than measured.
    label, description : the usual folder for its results, and what they say of the data.
    """

    expression: pd.DataFrame
    probes: pd.DataFrame
    clinical: pd.DataFrame
    notes: tuple[str, ...] = ()
    simulated: bool = False
    label: str = "gse6532"
    description: str = "GEO series GSE6532 (Loi et al.)"


def cohort_of(patient: str) -> str:
    """Return the hospital and arm that begin a name such as KIU_101B88, or "unknown"."""
    cohort, separator, _ = patient.partition("_")
    return cohort if separator else "unknown"


def gap_note(expression: np.ndarray, clinical: pd.DataFrame) -> str:
    gaps = {"expression": np.isnan(expression).sum(), **clinical.isna().sum()}
    return f"Missing values: {', '.join(f'{n:,} in {name}' for name, n in gaps.items())}."


def split_genes(cell: str) -> list[str]:
    """Return the genes in a platform's cell, where `///` separates several."""
    return [gene.strip() for gene in cell.split("///") if gene.strip()]
