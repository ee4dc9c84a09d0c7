"""From tumours to the standardised nodes of the network, by the steps of section 4."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from binco.data import MIN_VARIABLES, standardise
from binco.study.gse6532.genes import listed_probes
from binco.study.gse6532.tumours import Tumours, split_genes

LARGEST_GAP_SHARE = 0.1


@dataclass(frozen=True)
class Nodes:
    """What BINCO is given.

    Attributes
    ----------
    values : patients x nodes, standardised.
    about : by node, its `gene` label, `symbol`, `entrez` ids and whether it `is_clinical`.
    notes : what each step kept, filled or left out, in sentences.
    """

    values: pd.DataFrame
    about: pd.DataFrame
    notes: tuple[str, ...]


def prepare(tumours: Tumours, genes: pd.DataFrame | None, *, normalise: bool = True) -> Nodes:
    """Run every step. Without `normalise`, arrays are not rescaled nor probes filtered by SD."""
    if normalise:
        tumours = normalise_arrays(tumours)
    tumours = _keep_measured(tumours)
    if normalise:
        tumours = keep_variable(tumours)
    if genes is not None:
        tumours = _keep(tumours, listed_probes(tumours.probes, genes), "are on the gene list")
    return as_nodes(tumours)


def normalise_arrays(tumours: Tumours) -> Tumours:
    """Give each array median 0 and MAD 1.

    A Plus 2.0 array is treated as its U133A half and its U133B half. The halves differ in level,
    so one median for both would set its patients apart from the others at every probe.
    """
    values = tumours.expression.to_numpy(copy=True)
    for chip, columns in tumours.probes.groupby("chip").indices.items():
        for patient, row in zip(tumours.expression.index, values, strict=True):
            array = row[columns]
            centred = array - np.nanmedian(array)
            spread = np.nanmedian(np.abs(centred))
            if not spread > 0:
                raise ValueError(
                    f"The {chip} values of {patient} cannot be scaled: over half of them are equal."
                )
            row[columns] = centred / spread
    expression = pd.DataFrame(values, tumours.expression.index, tumours.probes.index, copy=False)
    note = "Each array was centred on its median and divided by its MAD."
    return replace(tumours, expression=expression, notes=(*tumours.notes, note))


def keep_variable(tumours: Tumours) -> Tumours:
    """Keep the probes whose SD exceeds the mean of the middle half of all SDs."""
    spread = tumours.expression.std()
    threshold = trim_mean(spread, 0.25)
    reason = f"have an SD above {threshold:.3f}, the 25%-trimmed mean of the SDs"
    return _keep(tumours, spread > threshold, reason)


def as_nodes(tumours: Tumours) -> Nodes:
    """Add the clinical variables, fill gaps, leave out what never varies, and standardise."""
    probes, clinical, notes = tumours.probes, tumours.clinical, list(tumours.notes)
    gaps = int(tumours.expression.isna().to_numpy().sum())
    if gaps:
        notes.append(f"Gaps in expression, filled with the probe's median: {gaps:,}.")
    fillers = clinical.median()
    for name, count in clinical.isna().sum().items():
        if 0 < count < len(clinical):
            notes.append(f"Gaps in {name}, filled with its median of {fillers[name]:g}: {count}.")

    expression = tumours.expression.fillna(tumours.expression.median())
    values = pd.concat([expression, clinical.fillna(fillers)], axis=1)
    about = pd.concat([_about_probes(probes), _about_clinical(clinical.columns)])
    values.columns = about.index
    varies = values.max() > values.min()
    if not varies.all():
        notes.append(f"Left out as constant or never recorded: {', '.join(about.index[~varies])}.")
    values, about = values.loc[:, varies], about[varies]
    standardised = pd.DataFrame(standardise(values).values, values.index, values.columns)
    return Nodes(standardised, about, tuple(notes))


def _keep_measured(tumours: Tumours) -> Tumours:
    measured = tumours.expression.isna().mean() <= LARGEST_GAP_SHARE
    if measured.all():
        return tumours
    return _keep(tumours, measured, f"have gaps in at most {LARGEST_GAP_SHARE:.0%} of the patients")


def _keep(tumours: Tumours, kept: pd.Series, reason: str) -> Tumours:
    note = f"{kept.sum():,} of {len(kept):,} probes {reason}."
    if kept.sum() < MIN_VARIABLES:
        raise ValueError(f"Only {note} BINCO needs at least {MIN_VARIABLES}.")
    return replace(
        tumours,
        expression=tumours.expression.loc[:, kept],
        probes=tumours.probes[kept],
        notes=(*tumours.notes, note),
    )


def _about_probes(probes: pd.DataFrame) -> pd.DataFrame:
    genes = [next(iter(split_genes(cell)), probe) for probe, cell in probes["symbol"].items()]
    names = [
        gene if gene == probe else f"{gene} ({probe})"
        for gene, probe in zip(genes, probes.index, strict=True)
    ]
    about = probes[["symbol", "entrez"]].assign(gene=genes, is_clinical=False)
    return about.set_axis(pd.Index(names, name="node"))


def _about_clinical(names: pd.Index) -> pd.DataFrame:
    columns = {"symbol": "", "entrez": "", "gene": names, "is_clinical": True}
    return pd.DataFrame(columns, index=pd.Index(names, name="node"))
