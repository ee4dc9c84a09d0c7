"""The reviewer's report: one self-contained HTML page and its Markdown twin, from saved parts."""

import base64
import os
from importlib.resources import files
from pathlib import Path

import jinja2

from binco._utils.atomic import write_atomically
from binco.study import paths
from binco.study.execute import execute, notebook_path
from binco.study.published import METRICS, anchor, tolerance
from binco.study.runner import Study
from binco.study.saving import read_part
from binco.study.settings import Record

_TITLE = "Verification of Li, Hsu, Peng and Wang (2013)"
_SHARED = "n_replicates n_resamples seed fdr_levels n_jobs scheduler out simulate shrink".split()  # noqa: SIM905


def saved_part(study: Study, name: str, committed: bool) -> Record | None:
    """A part that was saved with this study's parameters: by this run, or else as committed."""
    for folder in [study.results.parent, *[paths.ROOT] * committed]:
        if part := read_part(study, folder / "results", name):
            picture = folder / "figures" / f"{name}.png"
            return part | ({"picture": picture} if picture.exists() else {})
    return None


def gather(study: Study, notebook: str, names: list[str]) -> dict[str, Record]:
    """The parts that `notebook` saves. It is run first if any is missing."""
    if not all(saved_part(study, name, committed=not study.out) for name in names):
        parameters = {name: getattr(study, name) for name in _SHARED}
        execute(notebook_path(notebook), parameters, save=None)
    parts = {name: saved_part(study, name, committed=not study.out) for name in names}
    return {name: part | {"notebook": notebook} for name, part in parts.items() if part}


def write_report(study: Study, sections: dict[str, list[str | Record]]) -> None:
    """A section's blocks are paragraphs, tables, or pictures: a caption and a file's path."""
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.globals.update(anchor=anchor, tolerance=tolerance, metrics=METRICS, inline=_inline)
    template = files("binco.study").joinpath("report.html.j2").read_text(encoding="utf-8")
    home = "." if study.out else _from_results(study, paths.ROOT / "results")
    page = environment.from_string(template).render(title=_TITLE, sections=sections, home=home)
    write_atomically(study.results / "report.html", page)
    parts = [f"# {_TITLE}", "In report.html, each number leads to its interval and its replicates."]
    for heading, blocks in sections.items():
        parts += [f"## {heading}", *(_markdown(study, block) for block in blocks)]
    write_atomically(study.results / "report.md", "\n\n".join(parts) + "\n")


def _inline(picture: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(picture.read_bytes()).decode()


def _from_results(study: Study, path: Path) -> str:
    return Path(os.path.relpath(path, study.results)).as_posix()


def _markdown(study: Study, block: str | Record) -> str:
    if isinstance(block, str):
        return block
    if "picture" in block:
        address = _from_results(study, block["picture"])
        return f"![{block['caption']}](<{address}>)\n\n{block['caption']}"
    return block["markdown"].rstrip()
