"""The report of a run: one HTML page that needs no other file and asks nothing of any host."""

import base64
import hashlib
import html
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import distribution
from pathlib import Path
from typing import Any, NamedTuple

import jinja2

from binco.io.snapshot import Snapshot
from binco.io.writing.explorer import HUBS_LISTED, Explorer
from binco.io.writing.record import record_of_fit
from binco.io.writing.stills import Stills

_EDGES_LISTED = 5000
_GRAPH_LIBRARY = "pyvis/lib/vis-9.1.2/vis-network.min.js"
_EXPLORER_SCRIPTS = ["tables.js", "rings.js", "picture.js", "explorer.js"]
_LOADER = jinja2.PackageLoader("binco.io.writing", "page")
_TEMPLATES = jinja2.Environment(
    loader=_LOADER,
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


class Report(NamedTuple):
    html: str
    failures: list[str]  # A sentence on each picture that the page lacks.


@dataclass(frozen=True)
class NotebookView:
    """HTML that a notebook displays."""

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        return self.html


def notebook_view(fit: Snapshot, labels: Mapping[Any, str] | None = None) -> NotebookView:
    """The report in a frame, from which its scripts cannot reach the notebook."""
    page = render_report(fit, record_of_fit(fit), labels).html
    return NotebookView(
        '<iframe title="BINCO report" sandbox="allow-scripts allow-downloads" '
        f'style="width: 100%; height: 900px; border: 0" srcdoc="{html.escape(page)}"></iframe>'
    )


def render_report(
    fit: Snapshot, record: Mapping[str, Any], labels: Mapping[Any, str] | None = None
) -> Report:
    explorer = Explorer(fit, {} if labels is None else dict(labels))
    stills = Stills(fit, explorer)
    scripts = [_script("samples.js")]
    if len(explorer.edges):
        scripts += [graph_library(), *map(_script, _EXPLORER_SCRIPTS)]
    page = _TEMPLATES.get_template("report.html.j2").render(
        record=record,
        fit=fit,
        rule=fit.rule,
        explorer=explorer,
        facts=explorer.fitted.facts(),
        edges=explorer.fitted.edges.head(_EDGES_LISTED).to_dict("records"),
        hubs=explorer.fitted.hubs.head(HUBS_LISTED).to_dict("records"),
        figures=stills.figures,
        sample_figures=stills.samples,
        failures=stills.failures,
        scripts=scripts,
        allowed_scripts=" ".join(map(_fingerprint, scripts)),
    )
    return Report(page, stills.failures)


def _script(name: str) -> str:
    return _LOADER.get_source(_TEMPLATES, name)[0]


def graph_library() -> str:
    """vis-network, as pyvis ships it. Importing pyvis would load IPython to no purpose."""
    path = Path(str(distribution("pyvis").locate_file(_GRAPH_LIBRARY)))
    library = path.read_text(encoding="utf-8")
    return re.sub(r"//# sourceMappingURL=\S+", "", library)


def _fingerprint(script: str) -> str:
    """The page's security policy lets a browser run these very scripts and no other."""
    digest = hashlib.sha256(script.encode()).digest()
    return f"'sha256-{base64.b64encode(digest).decode()}'"
