"""Bringing the notebooks' parts up to date, and collecting them for the report."""

import filecmp
import shlex
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path

from joblib import Parallel, delayed

from binco._utils.atomic import write_atomically
from binco.study import paths
from binco.study.experiments.runner import NotStored, Study
from binco.study.experiments.settings import Record, Setting
from binco.study.notebook.catalogue import FURTHER, PAPER
from binco.study.notebook.execute import declared, notebook_path, run_for_results
from binco.study.reporting import parts
from binco.study.reporting.parts import Part

FRESH_REPLICATES = 3


def gather(study: Study) -> dict[str, Part]:
    """The parts of notebooks 01 to 07. A notebook is run first if any of its own is out of date."""
    stale = [
        notebook
        for notebook, maker in PAPER.items()
        if not all(_current(_as_run_by(notebook, study), name) for name in maker.parts)
    ]
    rebuild(study, stale)
    return {
        name: part
        for notebook, maker in PAPER.items()
        for name in maker.parts
        if (part := _current(_as_run_by(notebook, study), name))
    }


def further(study: Study) -> dict[str, Part]:
    """The parts of the longer studies, where they were made with this run's parameters.

    Those of fresh networks are rebuilt if they are out of date, and their replicates are stored.
    Nothing is simulated.
    """
    fresh = replace(study, n_replicates=FRESH_REPLICATES, simulate=False)
    stored = (fresh.is_stored(Setting(network_seed=k, task="network")) for k in count(1))
    n_networks = sum(takewhile(bool, stored))
    for notebook in ("13_networks", "16_claims") if n_networks >= 2 else ():
        if not all(_of_any_size(study, name) for name in FURTHER[notebook].parts):
            with suppress(NotStored):
                rebuild(fresh, [notebook], n_networks=n_networks)
    names = (name for maker in FURTHER.values() for name in maker.parts)
    return {name: part for name in names if (part := _of_any_size(study, name))}


def saved_here(study: Study, names: Iterable[str]) -> dict[str, Part]:
    return {name: part for name in names if (part := _current(study, name))}


def resting_on(study: Study, sources: Iterable[Part]) -> Study:
    """`study`, such that whatever it saves names the replicates behind `sources`."""
    resting = replace(study)
    batches = (batch for part in sources for batch in part.batches or ())
    resting.batches.update({batch.first.setting: batch for batch in batches})
    return resting


def rebuild(study: Study, notebooks: Iterable[str], **more: int) -> None:
    """Run `notebooks` for their results. From stored replicates, all are written or none."""
    if study.simulate or not study.out:
        for notebook in notebooks:
            run_for_results(notebook_path(notebook), _parameters(notebook, study) | more)
    elif notebooks := list(notebooks):
        with rebuilt_aside(study, notebooks, **more) as aside:
            for new in [
                *aside.glob("results/*.*"),
                *aside.glob("*/parts/*"),
                *aside.glob("figures/*"),
            ]:
                old = study.results.parent / new.relative_to(aside)
                if not old.exists() or not filecmp.cmp(old, new, shallow=False):
                    write_atomically(old, new.read_bytes())


@contextmanager
def rebuilt_aside(study: Study, notebooks: list[str], **more: int) -> Iterator[Path]:
    """A temporary folder, into which `notebooks` have been run from the stored replicates."""
    with tempfile.TemporaryDirectory() as aside:
        if (study.results / "replicates").is_dir():
            shutil.copytree(study.results / "replicates", Path(aside, "results", "replicates"))
        # joblib replaces a worker that has grown, and would call that a possible leak.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", module="joblib")
        reader = replace(study, out=aside, simulate=False, n_jobs=1)
        jobs = (delayed(_try)(name, _parameters(name, reader) | more) for name in notebooks)
        if faults := list(filter(None, Parallel(study.n_jobs)(jobs))):
            text = "\n".join(["Nothing was written.", *faults])
            if study.results.resolve() != paths.ROOT / "results":
                text += f"\nGive make OUT={shlex.quote(str(study.results.parent))} each time."
            raise NotStored(text.replace(aside, str(study.results.parent)))
        yield Path(aside)


def _try(notebook: str, parameters: Record) -> str:
    try:
        run_for_results(notebook_path(notebook), parameters)
    except NotStored as error:
        maker = (PAPER | FURTHER)[notebook]
        return f"To rebuild {maker.parts[0]}, run make {maker.target}. {error}"
    return ""


def _parameters(notebook: str, study: Study) -> Record:
    known = declared(notebook_path(notebook))
    return {name: value for name, value in study.parameters.items() if name in known}


def _as_run_by(notebook: str, study: Study) -> Study:
    """Notebook 01 works through `space` by hand, and so takes no other selector."""
    return replace(study, selector=Setting.selector) if notebook == "01_method" else study


def _saved(study: Study, name: str) -> Iterator[Part]:
    """As saved by this run and then, if it has no folder of its own, as committed."""
    for results in [study.results, *([] if study.out else [paths.ROOT / "results"])]:
        if (path := results / "parts" / f"{name}.json").exists():
            yield parts.read(path)


def _of_any_size(study: Study, name: str) -> Part | None:
    """The longer studies have their own numbers of replicates."""
    for part in _saved(study, name):
        if part.follows_from(replace(study, n_replicates=part.run.get("n_replicates", 2))):
            return part
    return None


def _current(study: Study, name: str) -> Part | None:
    return next((part for part in _saved(study, name) if part.follows_from(study)), None)
