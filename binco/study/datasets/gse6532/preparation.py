"""From probes to nodes, in the four steps that notebook 09 explains. Each notes what it did."""

from dataclasses import dataclass

import pandas as pd
from scipy.stats import trim_mean

from binco.study.datasets.gse6532.genes import listed_probes, split_genes
from binco.study.datasets.gse6532.tumours import FAMILY_FILE, SCAN_B, Tumours


@dataclass(frozen=True)
class Nodes:
    """Standardised `values`, patients x nodes. `about` has each one's `gene` and `is_clinical`."""

    values: pd.DataFrame
    about: pd.DataFrame
    notes: tuple[str, ...] = ()


def scale_arrays(tumours: Tumours, normalise_table: bool = False) -> Tumours:
    if tumours.is_ready_table and not normalise_table:
        return tumours
    chips = tumours.probes.groupby("chip").groups.values()
    scaled = pd.concat([_scaled(tumours.expression[probes]) for probes in chips], axis=1)
    return tumours.with_values(scaled, "Each array is scaled to median 0 and MAD 1.")


def _scaled(arrays: pd.DataFrame) -> pd.DataFrame:
    centred = arrays.sub(arrays.median(axis=1), axis=0)
    mad = centred.abs().median(axis=1).fillna(0)
    if mad.min() == 0:
        raise ValueError(f"Cannot scale {mad.idxmin()}: over half of an array's values are equal.")
    return centred.div(mad, axis=0)


def centre(tumours: Tumours, centre_cohorts: bool = True) -> Tumours:
    if not (centre_cohorts and tumours.label == FAMILY_FILE):
        return tumours
    medians = tumours.expression.groupby(tumours.cohorts).median()
    centred = tumours.expression - medians.loc[tumours.cohorts].to_numpy()
    note = f"Each probe is centred on its median in each of {len(medians)} cohorts."
    return tumours.with_values(centred, note)


def choose_probes(
    tumours: Tumours, genes: pd.DataFrame | None, normalise_table: bool = False
) -> Tumours:
    values = tumours.expression
    kept = values.columns[values.isna().mean() <= 0.1]
    notes = [f"{len(kept):,} of {values.shape[1]:,} probes have gaps in at most 10% of patients."]
    spread = values[kept].std()
    threshold = trim_mean(spread, 0.25)
    if (normalise_table or not tumours.is_ready_table) and tumours.label != SCAN_B:
        kept = kept[spread > threshold]
        notes.append(f"{len(kept):,} of them have an SD above {threshold:.3f}, the trimmed mean.")
    if genes is not None:
        kept = kept[listed_probes(tumours.probes.loc[kept], genes)]
        notes.append(f"{len(kept):,} of them are on the gene list.")
    if tumours.label == SCAN_B:
        notes.append(
            "The paper's SD filter is skipped, because the file is already a selection of genes "
            f"and the filter would leave only {(spread[kept] > threshold).sum():,}. "
            "This was settled after a first look at the data."
        )
    if len(kept) < 20:
        raise ValueError(f"{' '.join(notes)} BINCO needs at least 20.")
    return tumours.with_values(values[kept], *notes)


def make_nodes(tumours: Tumours) -> Nodes:
    about = tumours.probes.loc[tumours.expression.columns].assign(is_clinical=False)
    about["gene"] = [(split_genes(cell) or [probe])[0] for probe, cell in about["symbol"].items()]
    about.index = pd.Index([g if g == p else f"{g} ({p})" for p, g in about["gene"].items()])
    for name in tumours.clinical.columns:
        about.loc[name] = {"gene": name, "symbol": "", "entrez": "", "is_clinical": True}

    measured = pd.concat([tumours.expression, tumours.clinical], axis=1)
    measured = measured.set_axis(about.index, axis=1)
    filled = measured.astype(float).fillna(measured.median())
    varies = filled.max() > filled.min()
    about, filled = about[varies], filled.loc[:, varies]

    kinds = about["gene"].where(about["is_clinical"], "expression")
    gaps = measured[about.index].isna().sum().groupby(kinds, sort=False).sum()
    notes = [f"Gaps in {kind}, filled with the median: {n:,}." for kind, n in gaps.items() if n]
    notes += [f"Left out as constant or never recorded: {name}." for name in varies.index[~varies]]
    return Nodes((filled - filled.mean()) / filled.std(), about, (*tumours.notes, *notes))
