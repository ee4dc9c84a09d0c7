"""The report of a run, as one HTML page that needs no other file and runs no script."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib.resources import files
from typing import TYPE_CHECKING, Any

import jinja2
import matplotlib as mpl
from matplotlib.figure import Figure

from binco import plots

if TYPE_CHECKING:
    from binco.procedure import BINCO

_EDGES_LISTED = 5000
_HUBS_LISTED = 15


def render_report(model: BINCO, record: Mapping[str, Any]) -> str:
    edges = model.edges_
    hubs = model.hubs_[model.hubs_["degree"] > 0].sort_values("mean_rank", kind="stable")
    hubs = hubs.head(_HUBS_LISTED)
    figures = {}
    if len(edges):
        figures["network"] = _picture(plots.plot_network, edges, (10, 9))
        figures["hubs"] = _picture(plots.plot_hub_ranks, hubs, (5.8, 1.0 + 0.24 * len(hubs)))
    if model.mixture_ is not None:
        # The calibrated rule has no cutoff, and a line would seem to contradict its edges.
        mixture = replace(model.mixture_, cutoff=model.cutoff_)
        figures["mixture"] = _picture(plots.plot_mixture, mixture, (5.8, 3.8))
    if len(model.search_):
        figures["search"] = _picture(plots.plot_search, model.search_, (5.8, 3.8))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = files("binco.io.writing").joinpath("report.html.j2").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        record=record,
        figures=figures,
        connected=len({*edges["source"], *edges["target"]}),
        edges=edges.head(_EDGES_LISTED).to_dict("records"),
        hubs=hubs.to_dict("records"),
    )


def _picture(draw: Callable[..., object], subject: object, size: tuple[float, float]) -> str:
    """An SVG data address. Its text stays text, so the browser's fonts cover every script."""
    buffer = io.BytesIO()
    with (
        plots.style(),
        mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": "binco"}),
        warnings.catch_warnings(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        figure = Figure(figsize=size)
        draw(subject, ax=figure.subplots())
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode()
