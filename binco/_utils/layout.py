"""Where to draw each node of a network."""

from collections.abc import Hashable

import networkx as nx
import numpy as np
from threadpoolctl import threadpool_limits


def node_positions(graph: nx.Graph, seed: int = 0) -> dict[Hashable, np.ndarray]:
    """Lay out each component by itself, then pack them in rows, the largest first."""
    nodes = list(graph)
    # Integer nodes keep the order, and so the picture, free of string hashing.
    numbered = nx.convert_node_labels_to_integers(nx.Graph(graph.edges), label_attribute="name")
    pieces = []
    # The layout's many tiny products are far slower when shared among threads.
    with threadpool_limits(1):
        for members in sorted(nx.connected_components(numbered), key=len, reverse=True):
            component = nx.Graph(sorted(numbered.edges(sorted(members))))
            pieces.append((list(component), _component_layout(component, seed)))
    gap = 0.9
    sizes = np.array([np.ptp(points, axis=0) + gap for _, points in pieces])
    row_widths = np.linspace(sizes[:, 0].max(), sizes[:, 0].sum(), 200)
    corners = min(
        (_pack(sizes, width) for width in row_widths), key=lambda corners: (corners + sizes).max()
    )
    position = {
        numbered.nodes[member]["name"]: (point - points.min(axis=0) + corner) * (1, -1)
        for (members, points), corner in zip(pieces, corners, strict=True)
        for member, point in zip(members, points, strict=True)
    }
    return {node: position[node] for node in nodes}


def _pack(sizes: np.ndarray, row_width: float) -> np.ndarray:
    """The corner of each box when they are set in rows, like words on a page."""
    corners = []
    left = top = row_height = 0.0
    for width, height in sizes.tolist():
        if left + width > row_width + 1e-9:
            left, top, row_height = 0.0, top + row_height, 0.0
        corners.append((left, top))
        left, row_height = left + width, max(row_height, height)
    return np.array(corners)


def _component_layout(component: nx.Graph, seed: int) -> np.ndarray:
    """Positions in a box whose area grows with the number of nodes, long side level."""
    # Kamada-Kawai spaces nodes most evenly, but its cost grows too fast for large components.
    if len(component) <= 400:
        layout = nx.kamada_kawai_layout(component)
    else:
        layout = nx.spring_layout(component, seed=seed)
    points = np.array([layout[node] for node in component], dtype=float)
    points -= points.mean(axis=0)
    points = points @ np.linalg.svd(points, full_matrices=False)[2].T
    return points * (1.4 * np.sqrt(len(points)) - 1.1) / np.ptp(points[:, 0])
