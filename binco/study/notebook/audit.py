"""`make verify`, for the tables: each must follow from exactly the replicates that it names."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from binco.study.experiments import selectors, store
from binco.study.experiments.runner import Study
from binco.study.notebook.catalogue import PAPER, command_for
from binco.study.notebook.gathering import rebuilt_aside
from binco.study.reporting import parts
from binco.study.reporting.parts import Part


def audit(out: Path, n_jobs: int) -> list[str]:
    """The faults of the parts under `out`, and of the files that were rendered from them."""
    results, faults, records = out / "results", [], []
    for path in sorted(results.glob("parts/*.json")):
        try:
            records.append(parts.read(path))
        except ValueError as damage:
            faults.append(str(damage))
    named = [part for part in records if part.batches is not None]
    if len(named) < len(records):
        print(f"{len(records) - len(named)} results of an earlier release name no replicates.")
    if not named:
        return faults
    for table in results.glob("*.tex"):
        if not (results / "parts" / f"{table.stem}.json").exists():
            faults.append(f"{table} has no record in {results / 'parts'}")
    needing: dict[store.Batch, list[str]] = {}
    for part in named:
        faults += _misrendered(part)
        for batch in part.batches or ():
            needing.setdefault(batch, []).append(part.path.stem)
    for batch, names in needing.items():
        if fault := _mismatch(results / "replicates" / batch.folder, batch):
            faults.append(f"{fault}; it is behind {', '.join(names)} (run {command_for(names[0])})")
    print(f"Checked {len(named)} tables, figures and claims against the replicates that they name.")
    return faults or list(_recomputed(out, named, n_jobs))


def _misrendered(part: Part) -> list[str]:
    return [
        f"{path} is not what its record gives (run {command_for(part.path.stem)})"
        for path, text in part.files.items()
        if not path.exists() or path.read_text("utf-8") != text
    ]


def _mismatch(folder: Path, batch: store.Batch) -> str:
    present = {path.name for path in folder.glob("*.json")}
    if absent := [index for index, name in enumerate(batch.file_names) if name not in present]:
        return f"{folder} lacks replicate {absent[0]} of seed {batch.first.seed}"
    if strangers := present - set(batch.file_names):
        return f"{folder} also holds {min(strangers)}, which is of another run"
    try:
        is_same = store.Batch.of([folder / name for name in batch.file_names]) == batch
    except store.DamagedReplicate:
        is_same = False
    return "" if is_same else f"{folder} holds other results than those that were used"


def _recomputed(out: Path, named: list[Part], n_jobs: int) -> Iterator[str]:
    """The tables that `make` writes are computed again, each with its own run's parameters."""
    tables = {part.path.stem: part for part in named if part.table}
    runs: dict[Study, dict[str, list[Part]]] = {}
    for notebook, maker in PAPER.items():
        own = [tables[name] for name in maker.parts if name in tables]
        if own and selectors.is_at_hand(own[0].run["selector"]):
            run = dict(own[0].run)
            run["fdr_levels"] = tuple(run["fdr_levels"])
            del run["method_version"]
            runs.setdefault(Study(**run, n_jobs=n_jobs, out=str(out)), {})[notebook] = own
    for study, notebooks in runs.items():
        with rebuilt_aside(study, list(notebooks)) as aside:
            for old in (part for own in notebooks.values() for part in own):
                if _same_numbers(old, parts.read(aside / "results" / "parts" / old.path.name)):
                    print(f"follows    {old.path.stem}")
                else:
                    yield f"{old.path.stem} does not follow from its replicates"


def _same_numbers(old: Part, new: Part) -> bool:
    """To a unit of the third decimal: another machine may move a cutoff's last pair."""
    assert old.table and new.table
    before, after = old.table.values.astype(float), new.table.values.astype(float)
    return before.shape == after.shape and np.allclose(before, after, 0, 0.001, equal_nan=True)
