"""The report of a run: one HTML page that needs no other file and asks nothing of any host."""

import base64
import hashlib
import html
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import jinja2

from binco import plots
from binco.io.snapshot import Snapshot
from binco.io.writing.explorer import Explorer
from binco.io.writing.pictures import draw_frequencies, draw_network, draw_samples, picture
from binco.io.writing.record import record_of_fit

_EDGES_LISTED = 5000
_HUBS_LISTED = 15
_GRAPH_LIBRARY = "pyvis/lib/vis-9.1.2/vis-network.min.js"
_LOADER = jinja2.PackageLoader("binco.io.writing", "page")
_TEMPLATES = jinja2.Environment(
    loader=_LOADER,
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


@dataclass(frozen=True)
class NotebookView:
    """HTML that a notebook displays."""

    html: str = field(repr=False)

    def _repr_html_(self) -> str:
        return self.html


def notebook_view(fit: Snapshot, labels: Mapping[Any, str] | None = None) -> NotebookView:
    """The report in a frame, from which its scripts cannot reach the notebook."""
    page = render_report(fit, record_of_fit(fit), labels)
    return NotebookView(
        '<iframe title="BINCO report" sandbox="allow-scripts allow-downloads" '
        f'style="width: 100%; height: 900px; border: 0" srcdoc="{html.escape(page)}"></iframe>'
    )


def render_report(
    fit: Snapshot, record: Mapping[str, Any], labels: Mapping[Any, str] | None = None
) -> str:
    explorer = Explorer(fit, {} if labels is None else dict(labels))
    scripts = [_script("samples.js")]
    if len(explorer.edges):
        scripts += [graph_library(), *map(_script, ["tables.js", "picture.js", "explorer.js"])]
    return _TEMPLATES.get_template("report.html.j2").render(
        record=record,
        fit=fit,
        rule=fit.rule,
        explorer=explorer,
        facts=explorer.fitted.facts(),
        edges=explorer.fitted.edges.head(_EDGES_LISTED).to_dict("records"),
        hubs=explorer.fitted.hubs.head(_HUBS_LISTED).to_dict("records"),
        figures=_figures(fit, explorer),
        sample_figures=_sample_figures(fit),
        scripts=scripts,
        allowed_scripts=" ".join(map(_fingerprint, scripts)),
    )


def _figures(fit: Snapshot, explorer: Explorer) -> dict[str, str]:
    """Only the plots that bear on the rule that ran."""
    figures = {}
    has_edges = len(fit.edges) > 0
    if has_edges:
        figures["network"] = picture(draw_network, explorer, size=(10, 9))
    if has_edges and not fit.rule.cuts_frequencies:
        figures["frequencies"] = picture(draw_frequencies, fit.edges)
    if not fit.rule.cuts_frequencies:
        return figures
    if has_edges:
        hubs = explorer.fitted.hubs.head(_HUBS_LISTED)
        named = hubs.assign(node=[explorer.symbols.get(node, node) for node in hubs["node"]])
        figures["hubs"] = picture(plots.plot_hub_ranks, named)
    if fit.mixture is not None:
        figures["mixture"] = picture(plots.plot_mixture, fit.mixture)
    if len(fit.search):
        figures["search"] = picture(plots.plot_search, fit.search)
    return figures


def _sample_figures(fit: Snapshot) -> list[tuple[str, str]]:
    """A picture of the samples for each covariate and the groups, or else one without colour."""
    samples = fit.samples
    if samples is None:
        return []
    components, traits = samples.iloc[:, :2], samples.iloc[:, 2:]
    coloured = [
        (str(name), picture(draw_samples, components, trait)) for name, trait in traits.items()
    ]
    return coloured or [("", picture(draw_samples, components, None))]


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
