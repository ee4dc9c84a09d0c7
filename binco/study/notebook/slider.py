"""A figure with sliders that needs no kernel and no network: every view is computed beforehand."""

import base64
import io
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any, Literal

import numpy as np
from IPython.display import HTML
from jinja2 import Template
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from binco import plots

_HERE = Path(__file__).parent
_GRID = 1000  # Places are whole thousandths of the plot, which keeps the page small.
_OPACITY = 0.65  # Of bars, so that one set shows through another.


@dataclass(frozen=True)
class Mark:
    """Bars or a line have a value for each x. A rule is upright, and its one value is its x."""

    kind: Literal["bars", "line", "rule"]
    label: str
    values: ArrayLike
    colour: str = "black"  # A name in plots.COLOURS.


@dataclass(frozen=True)
class View:
    """What to draw at one position of the sliders, and the lines of text under it."""

    marks: Sequence[Mark]
    lines: Sequence[str]


def slider(
    question: str,
    view: Callable[..., View],
    controls: Mapping[str, Sequence[float]],
    *,
    start: Sequence[float],
    x: np.ndarray,
    axes: Callable[[Axes], object],
    data: str,
) -> HTML:
    """A slider for each of `controls`, and `view(*values)` for every combination of their values.

    Each slider begins at its value nearest to `start`. `x` is evenly spaced, `axes` sets the
    scales, limits and labels of matplotlib's axes, and `data` says where the numbers come from.
    """
    stops = [list(values) for values in controls.values()]
    first = [_nearest(values, wanted) for values, wanted in zip(stops, start, strict=True)]
    views = [view(*values) for values in product(*stops)]
    opening = views[int(np.ravel_multi_index(first, [len(values) for values in stops]))]

    figure = Figure(figsize=(6.4, 3.2), layout="constrained")
    ax = figure.subplots()
    ax.set_xlim(0, x[-1] + (x[1] - x[0]))
    axes(ax)
    ax.set_autoscale_on(False)

    sliders: list[dict[str, Any]] = [
        {"name": name, "labels": [f"{value:g}" for value in values], "start": index}
        for name, values, index in zip(controls, stops, first, strict=True)
    ]
    numbers = {"sliders": sliders, **_frame(ax, x), **_packed(views, ax)}
    template = Template((_HERE / "slider.html.j2").read_text("utf-8"), autoescape=True)
    page = template.render(
        question=question,
        data=data,
        start=", ".join(f"{one['name']} = {one['labels'][one['start']]}" for one in sliders),
        lines=opening.lines,
        still=_still(figure, ax, x, opening),
        script=(_HERE / "slider.js").read_text("utf-8"),
        numbers=_as_script(numbers),
    )
    return HTML(page)


def _nearest(values: Sequence[float], wanted: float) -> int:
    return int(np.argmin(np.abs(np.subtract(values, wanted))))


def _places(ax: Axes, axis: Literal["x", "y"], values: ArrayLike) -> list[int]:
    """How far along the axis each value lies. What is far outside is held just out of sight."""
    scale = getattr(ax, f"{axis}axis").get_transform()
    low, high = scale.transform(np.array(getattr(ax, f"get_{axis}lim")()))
    shares = (scale.transform(np.array(values, float, ndmin=1)) - low) / (high - low)
    if np.isnan(shares).any():
        raise ValueError("A slider's figure cannot draw a value that is NaN.")
    return np.round(_GRID * shares.clip(-0.2, 1.2)).astype(int).tolist()


def _frame(ax: Axes, x: np.ndarray) -> dict[str, Any]:
    """What every view shares: the axes, and the places of the bins."""

    def ticks(axis: Literal["x", "y"]) -> list[tuple[int, str]]:
        values = getattr(ax, f"get_{axis}ticks")()
        places = zip(_places(ax, axis, values), values, strict=True)
        return [(place, f"{value:,g}") for place, value in places if 0 <= place <= _GRID]

    half = (x[1] - x[0]) / 2
    return {
        "x": {"label": ax.get_xlabel(), "ticks": ticks("x")},
        "y": {"label": ax.get_ylabel(), "ticks": ticks("y")},
        "edges": _places(ax, "x", np.append(x - half, x[-1] + half)),
        "zero": _places(ax, "y", 0)[0],
        "opacity": _OPACITY,
    }


def _packed(views: Sequence[View], ax: Axes) -> dict[str, Any]:
    """Each distinct mark once, and each view as the numbers of its marks, and its text."""
    numbered: dict[tuple[Any, ...], int] = {}

    def number(mark: Mark) -> int:
        places = _places(ax, "x" if mark.kind == "rule" else "y", mark.values)
        packed = (mark.kind, mark.label, plots.COLOURS[mark.colour], tuple(places))
        return numbered.setdefault(packed, len(numbered))

    listed = [([number(mark) for mark in view.marks], list(view.lines)) for view in views]
    return {"marks": list(numbered), "views": listed}


def _still(figure: Figure, ax: Axes, x: np.ndarray, view: View) -> str:
    """The opening view as a PNG, since a notebook that is not trusted loses scripts and SVG."""
    for mark in view.marks:
        look: dict[str, Any] = {"color": plots.COLOURS[mark.colour], "label": mark.label}
        values = np.asarray(mark.values, float)
        if mark.kind == "bars":
            ax.fill_between(x, values, step="mid", alpha=_OPACITY, lw=0, **look)
        elif mark.kind == "line":
            ax.plot(x, values, **look)
        else:
            ax.axvline(float(values), ls="--", lw=1, **look)
    figure.legend(loc="outside lower center", ncols=3)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100, metadata={"Software": None})
    return base64.b64encode(picture.getvalue()).decode()


def _as_script(numbers: dict[str, Any]) -> str:
    """JSON in which no text can close the script that holds it."""
    return json.dumps(numbers, separators=(",", ":"), ensure_ascii=False).replace("<", r"\u003c")
