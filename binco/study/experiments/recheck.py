"""`make verify`: recompute stored replicates, and fail if they differ."""

from numbers import Real
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from binco import cluster
from binco.study.experiments import store
from binco.study.experiments.settings import Key, Record, Setting
from binco.study.experiments.sources import is_at_hand, source_of
from binco.study.experiments.tasks import can_compute, compute

_SOFTWARE = ("numpy", "scipy", "numba", "system", "cpu")
_CHOICES = ("lam", "lam_min", "weakness", "u_shaped", "chosen", "n_edges", "targets")


def recheck(folder: Path, count: int, seed: int | None, n_jobs: int, real_data: str) -> list[str]:
    """The faults found by checking every checksum, and recomputing `count` replicates."""
    stored, faults = {}, []
    for path in sorted(folder.glob("*/*.json")):
        try:
            stored[path] = store.read(path)
        except store.DamagedReplicate as damage:
            faults.append(str(damage))
    if not stored:
        return [*faults, f"{folder} holds no whole replicate"]
    faults += [
        f"{path} comes from version {key.method_version} of the method, after this one"
        for path, (key, _, _) in stored.items()
        if key.method_version > key.setting.method_version
    ]
    faults += _gaps(folder, {path: key for path, (key, _, _) in stored.items()})
    living = [path for path, (key, _, _) in stored.items() if can_compute(key)]
    paths = [path for path in living if is_at_hand(stored[path][0].setting, real_data)]
    seed = int(np.random.default_rng().integers(10**6)) if seed is None else seed
    drawn = [paths[k] for k in np.random.default_rng(seed).permutation(len(paths))[:count]]
    print(f"Read {len(stored)} replicates; recomputing {len(drawn)}, drawn with seed {seed}.")
    if retired := len(stored) - len(living):
        print(f"{retired} have a method that no longer exists, so only their checksums are read.")
    if lacking := len(living) - len(paths):
        print(f"{lacking} need outside data that are absent, so only their checksums are read.")
    keys = [stored[path][0] for path in drawn]
    tasks = (delayed(compute)(key, source_of(key.setting, real_data)) for key in keys)
    with cluster.connected(None):
        recomputed = Parallel(n_jobs)(tasks)
    for path, fresh in zip(drawn, recomputed, strict=True):
        _, result, origin = stored[path]
        elsewhere = any(origin[part] != store.origin()[part] for part in _SOFTWARE)
        if fresh == result:
            print(f"identical  {path}")
        elif elsewhere and nearly_equal(fresh, result):
            print(f"equal up to another machine's rounding  {path}")
        else:
            faults.append(f"{path} differs from its recomputation")
    return faults


def _gaps(folder: Path, keys: dict[Path, Key]) -> list[str]:
    """Leaving replicates out would alter the tables as surely as editing them.

    The settings of one task have equally many replicates on the tables' networks, and equally many
    on fresh ones. A user's own network has its own number.
    """

    def group(folder: Path, setting: Setting) -> object:
        return folder if setting.network else (setting.task, setting.network_seed > 0)

    tasks = {path.parent: group(path.parent, key.setting) for path, key in keys.items()}
    in_order = sorted(keys, key=lambda path: keys[path].index)
    counts = {tasks[path.parent]: keys[path].index + 1 for path in in_order}
    faults = []
    for setting in sorted(folder.glob("*/")):
        count = counts[tasks[setting]] if setting in tasks else max(counts.values())
        absent = [index for index in range(count) if not any(setting.glob(f"{index:02d}-*.json"))]
        faults += [f"{setting} lacks replicate {index}, of {count}" for index in absent]
    return faults


def nearly_equal(fresh: object, stored: object, name: str = "") -> bool:
    """Whether two results differ by no more than pairs at the solver's tolerance would cause.

    Counts above any cutoff may differ by 2 pairs or 0.5%. Choices and cautions must be the same.
    """
    if isinstance(fresh, dict) and isinstance(stored, dict):
        parts: Record = fresh
        return parts.keys() == stored.keys() and all(
            nearly_equal(parts[part], stored[part], part) for part in parts
        )
    if name in ("true", "null"):
        fresh, stored = np.cumsum(np.flip(np.array([fresh, stored]), axis=1), axis=1)
        return np.allclose(fresh, stored, rtol=0.005, atol=2)
    if isinstance(fresh, list) and isinstance(stored, list):
        if name == "edges":
            return len(set(fresh) ^ set(stored)) <= 2 + 0.005 * len(stored)
        pairs = zip(fresh, stored, strict=False)
        return len(fresh) == len(stored) and all(nearly_equal(*pair, name) for pair in pairs)
    are_numbers = isinstance(fresh, Real) and isinstance(stored, Real)
    if name in _CHOICES or not are_numbers:
        return fresh == stored
    return np.allclose(np.array(fresh), np.array(stored), rtol=0.005, atol=2)
