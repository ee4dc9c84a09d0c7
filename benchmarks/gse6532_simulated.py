"""Write a SIMULATED family file with GSE6532's layout and quirks, around a known network.

It exists to test the analysis. Its series entry declares it simulated, and so does every output.
"""

import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from binco.study.datasets.gse6532.family import (
    ACCESSION,
    PLATFORMS,
    PLUS2,
    SIMULATED_TYPE,
    TAMOXIFEN_BY_COHORT,
    U133A,
    U133B,
)
from binco.study.datasets.gse6532.tumours import cohort_of

COHORT_SIZES = {"KIU": 68, "OXFU": 69, "KIT": 72, "OXFT": 118, "GUYT": 87}
PATIENTS = [f"{cohort}_{k + 1}B88" for cohort, size in COHORT_SIZES.items() for k in range(size)]

_ARRAYS_ANNOTATED_EARLIER = 189
_EARLIER_GAP_CODES = {"age": "KJ67", "size": "KJX46", "er": "?"}
_ENTREZ_HEADINGS = {U133A: "ENTREZ_GENE_ID", U133B: "Entrez Gene", PLUS2: "ENTREZ_GENE_ID"}
# Real platform rows carry about 1.5 kB of ontology terms, which decides the parser's memory.
_ONTOLOGY = " /// ".join(["0007049 // cell cycle // inferred from electronic annotation"] * 24)


def write_simulated_family_file(
    path: Path, platforms: pd.DataFrame, planted: pd.DataFrame, seed: int = 0
) -> pd.DataFrame:
    """Write the 741 arrays of 414 patients, and return the clinical values written.

    Parameters
    ----------
    platforms : a row per probe of each platform, with `platform`, `probe`, `symbol` and `entrez`.
    planted : 414 x some probes, the signal that those probes carry. The others carry noise.
    """
    rng = np.random.default_rng(seed)
    clinical = _clinical(rng)
    probes = {name: platforms[platforms["platform"] == name] for name in PLATFORMS}
    expression = _expression(pd.Index(platforms["probe"].unique()), probes[U133A], planted, rng)
    arrays = [
        (patient, platform)
        for platform in PLATFORMS
        for patient in (PATIENTS[::-1] if platform == U133B else PATIENTS)
        if (platform == PLUS2) == (cohort_of(patient) == "GUYT")
    ]
    with gzip.open(path, "wt", compresslevel=1, encoding="utf-8") as file:
        file.write(_text(_series_entry(len(arrays))))
        for name, table in probes.items():
            file.write(_text(_platform_entry(name, table)))
        columns = {name: expression.columns.get_indexer(probes[name]["probe"]) for name in probes}
        for number, (patient, platform) in enumerate(arrays):
            values = expression.loc[patient].to_numpy()[columns[platform]]
            file.write(_text(_sample_header(number, platform, clinical.loc[patient])))
            file.write(_text(_sample_table(number, probes[platform]["probe"], values, rng)))
    return clinical


def _clinical(rng: np.random.Generator) -> pd.DataFrame:
    n = len(PATIENTS)
    age = rng.normal(size=n)
    columns = {
        "age": np.round(60 + 11 * age),
        "size": np.round(rng.lognormal(0.7, 0.4, n), 1),
        "er": (age + rng.normal(size=n) > -1).astype(float),
    }
    clinical = pd.DataFrame(columns, index=PATIENTS).mask(rng.random((n, 3)) < 0.02)
    return clinical.assign(tamoxifen=[TAMOXIFEN_BY_COHORT[cohort_of(name)] for name in PATIENTS])


def _expression(
    probes: pd.Index, on_u133a: pd.DataFrame, planted: pd.DataFrame, rng: np.random.Generator
) -> pd.DataFrame:
    values = rng.standard_normal((len(PATIENTS), len(probes)), dtype=np.float32)
    spread = rng.lognormal(-1, 0.5, len(probes))
    columns = probes.get_indexer(planted.columns)
    values[:, columns], spread[columns] = planted / planted.std(), 0.8
    cohort_shifts = rng.normal(0, 0.1, (len(COHORT_SIZES), len(probes))).astype(np.float32)
    values += np.repeat(cohort_shifts, list(COHORT_SIZES.values()), axis=0)
    values *= spread
    values += rng.normal(7, 1.2, len(probes)) + probes.isin(on_u133a["probe"])
    return pd.DataFrame(values, PATIENTS, probes, copy=False)


def _series_entry(n_arrays: int) -> Iterator[str]:
    yield from ("^DATABASE = GeoMiame", "!Database_name = SIMULATED, not from GEO")
    yield from (f"^SERIES = {ACCESSION}", f"!Series_type = {SIMULATED_TYPE}")
    yield from (f"!Series_sample_id = {_accession(number)}" for number in range(n_arrays))


def _platform_entry(name: str, probes: pd.DataFrame) -> Iterator[str]:
    headings = ["ID", "Gene Title", "Gene Symbol", _ENTREZ_HEADINGS[name], "Gene Ontology"]
    yield f"^PLATFORM = {name}"
    yield from (f"#{heading} = " for heading in headings)
    yield from ("!platform_table_begin", "\t".join(headings))
    for row, probe in enumerate(probes.itertuples()):
        title = '"5 prime end' if row == 1 else "simulated gene"
        yield "\t".join([probe.probe, title, probe.symbol, probe.entrez, _ONTOLOGY])
    yield "!platform_table_end"


def _sample_header(number: int, platform: str, patient: pd.Series) -> Iterator[str]:
    earlier = number < _ARRAYS_ANNOTATED_EARLIER
    characteristics = {"sample name" if earlier else "samplename": patient.name}
    for key, code in _EARLIER_GAP_CODES.items():
        gap = code if earlier else "NA"
        characteristics[key] = gap if np.isnan(patient[key]) else f"{patient[key]:g}"
    if earlier and number % 10 == 0 and not np.isnan(patient["age"]):
        characteristics["age"] = f"{patient['age'] + 1:g}"  # The U133B array has the true age.
    yield from (f"^SAMPLE = {_accession(number)}", f"!Sample_platform_id = {platform}")
    pairs = characteristics.items()
    yield from (f"!Sample_characteristics_ch1 = {key}: {value}" for key, value in pairs)


def _sample_table(
    number: int, probes: pd.Series, values: np.ndarray, rng: np.random.Generator
) -> Iterator[str]:
    """Each array has its own level and scale; some are unlogged, reordered or have gaps."""
    values = 7 + (values - 7) * rng.uniform(0.8, 1.2) + rng.normal(0, 0.3)
    cells = [f"{value:.6f}" for value in (2**values if number % 20 == 3 else values).tolist()]
    if number % 25 == 4:
        cells[rng.integers(len(cells))], cells[rng.integers(len(cells))] = "null", ""
    rows = [f"{probe}\t{cell}" for probe, cell in zip(probes.tolist(), cells, strict=True)]
    yield from ("#ID_REF = ", "#VALUE = simulated signal", "!sample_table_begin", "ID_REF\tVALUE")
    yield from reversed(rows) if number % 7 == 5 else rows
    yield "!sample_table_end"


def _accession(number: int) -> str:
    return f"SIM{number + 1}"


def _text(lines: Iterable[str]) -> str:
    return "\n".join(lines) + "\n"
