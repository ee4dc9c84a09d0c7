"""Fetching what the other notebooks saved, for the verification report of notebook 08."""

from pathlib import Path

from binco.study import paths
from binco.study.experiments.runner import Study
from binco.study.experiments.settings import Record
from binco.study.notebook.execute import execute, notebook_path
from binco.study.reporting.saving import read_part


def find(study: Study, name: str) -> Path | None:
    """The file `name` of this run's folder, or else as committed."""
    places = [folder / name for folder in (study.results.parent, paths.ROOT)]
    return next((place for place in places if place.exists()), None)


def saved_part(study: Study, notebook: str, name: str, committed: bool) -> Record | None:
    """A part that was saved with this study's parameters: by this run, or else as committed."""
    for folder in [study.results.parent, *[paths.ROOT] * committed]:
        if part := read_part(study, folder / "results", name):
            picture = folder / "figures" / f"{name}.png"
            return part | {"notebook": notebook, "picture": picture if picture.exists() else None}
    return None


def gather(study: Study, notebook: str, names: list[str], **more: int) -> dict[str, Record | None]:
    """The parts that `notebook` saves. It is run if any is missing, or `more` parameters given."""
    committed = not study.out
    if more or not all(saved_part(study, notebook, name, committed) for name in names):
        shared = {
            name: value
            for name, value in study.parameters.items()
            if name not in ("real_data", "selector")
        }
        execute(notebook_path(notebook), shared | more, save=None)
    return {name: saved_part(study, notebook, name, committed) for name in names}
