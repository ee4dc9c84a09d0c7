"""A user's own network, from a file that holds a list of edges or a precision matrix."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from statistics import mode

import numpy as np

from binco._utils.memory import check_memory
from binco.data import MIN_SAMPLES, VARIABLES_FOR_A_HISTOGRAM
from binco.io.reading.cells import GAP_WORDS, Row, find_decimal_mark, to_matrix, to_number
from binco.io.reading.text import find_encoding, lines_of, split_rows
from binco.io.reading.unpack import unpacked
from binco.io.reading.wording import quote
from binco.io.reading.workbook import is_workbook, workbook_rows
from binco.study import modules
from binco.study.networks import Network

_END = re.compile(r"(?i)source|target|from|to|(node|gene|var)[ _.]?[12ab]")
_WEIGHT = re.compile(r"(?i)partial[ _.]?cor\w*|pcor|rho|weight")
_ROUNDING = 1e-3  # How far the two partial correlations of one pair may differ.


@dataclass(frozen=True)
class OwnNetwork(Network):
    """With the `names` of its nodes, and the `origin` of its partial correlations."""

    names: list[str]
    origin: str

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.partial_correlation.astype("<f8").tobytes()).hexdigest()[:8]


def read_network(file: str) -> OwnNetwork:
    try:
        rows = _rows(Path(file).expanduser())
        mark = find_decimal_mark(rows, None)
        is_list = mode(row.used for row in rows) <= 4 or _headed_ends(rows[0])
        rho, names, origin = _from_edges(rows, mark) if is_list else _from_matrix(rows, mark)
        # So that a zero is zero, and another machine's last digits make no other network.
        rho = rho.round(10) + 0.0
        _check(rho)
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from None
    return OwnNetwork(rho, names, origin)


def _rows(path: Path) -> list[Row]:
    """Those of the table, without comments, and without titles or footnotes."""
    with unpacked(path) as (stream, _):
        content = stream.read()
    if is_workbook(content):
        readings = iter([workbook_rows(content, None, [])])
    else:
        encoding = find_encoding(content, None, [])
        readings = (split_rows(lines_of(content, encoding), mark) for mark in "\t;,| ")
    for rows in readings:
        rows = [row for row in rows if not row.cell(0).startswith("#")]
        wide = [place for place, row in enumerate(rows) if row.used > 1]
        if 2 * len(wide) > len(rows):
            last = wide[-1] + sum(" " not in row.cell(0) for row in rows[wide[-1] + 1 :][:1])
            return rows[wide[0] : last + 1]
    raise ValueError("Expected a precision matrix, or a line for each edge with its two nodes.")


def _headed_ends(row: Row) -> list[int]:
    """If this is the header of a list, the columns of an edge's two nodes."""
    if row.used == 3 and _WEIGHT.fullmatch(row.cell(2)):
        return [0, 1]
    columns = [j for j, cell in enumerate(row.cells()) if _END.fullmatch(cell)]
    return columns if len(columns) == 2 and row.used < VARIABLES_FOR_A_HISTOGRAM else []


def _layout(rows: list[Row], mark: str) -> tuple[list[Row], list[int]]:
    """The rows of the edges, and their columns: two of nodes, and perhaps one of weights."""
    first = rows[0]
    if first.used == 3 and np.isfinite(to_number(first.cell(2), mark)):
        return rows, [0, 1, 2]
    body = [row for row in rows if row.joined != first.joined]
    ends = _headed_ends(first)
    has_nodes = {cell for row in body for cell in row.cells()} & set(first.cells()[:2])
    if first.used == 2 and has_nodes and not ends:
        return rows, [0, 1]
    if not ends or (first.used == 2 and has_nodes):  # gene1 and gene2 may be nodes.
        raise ValueError(
            f"It is not clear whether line {first.line} is a header or an edge. Begin the file "
            "with the headings source, target and, if there is that column, partial_correlation."
        )
    others = [j for j in range(first.used) if j not in ends and first.cell(j)]
    weights = [j for j in others if _WEIGHT.fullmatch(first.cell(j))]
    if others and len(weights) != 1:
        raise ValueError(
            f"Line {first.line} has the heading {quote(first.cell(others[0]))}. Head one column "
            "partial_correlation, or keep only the two columns of nodes."
        )
    # R leaves out the heading of the row names, which count the rows.
    counts = enumerate(body, 1)
    shift = all(row.used == first.used + 1 and row.cell(0) == str(k) for k, row in counts)
    return body, [j + shift for j in ends + weights]


def _from_edges(rows: list[Row], mark: str) -> tuple[np.ndarray, list[str], str]:
    body, columns = _layout(rows, mark)
    width = max(max(columns) + 1, rows[0].used)
    found: dict[tuple[str, ...], float] = {}
    spellings: dict[str, str] = {}
    for row in body:
        a, b, *given = map(row.cell, columns)
        weight = to_number(given[0], mark) if given else 0.0
        if {a.lower(), b.lower()} & GAP_WORDS or a == b or row.used > width:
            cells = quote(", ".join(row.cells()))
            raise ValueError(
                f"Line {row.line} has {cells}. Expected two different nodes, and no more cells "
                f"than on line {rows[0].line}."
            )
        for name in (a, b):
            plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if (earlier := spellings.setdefault(plain, name)) != name:
                raise ValueError(
                    f"Line {row.line} has {quote(name)}, and another has {quote(earlier)}. "
                    "Spell one node in one way, or give two nodes names that differ more."
                )
        if not abs(weight) < 1:
            raise ValueError(
                f"Line {row.line} has {quote(given[0])} for a partial correlation, which must lie "
                "between -1 and 1. Without that column, they would all be drawn at random."
            )
        if abs(found.setdefault(tuple(sorted([a, b])), weight) - weight) > _ROUNDING:
            raise ValueError(f"Line {row.line} gives {quote(a)} and {quote(b)} a second value.")
    pairs = sorted(found)  # The order of the lines decides nothing.
    names, numbers = np.unique(np.ravel(pairs), return_inverse=True)
    p, edges = len(names), numbers.reshape(-1, 2)
    _check_size(p)
    if len(columns) == 3:
        rho = np.array([found[pair] for pair in pairs])
        return modules.precision(edges, -rho, p), names.tolist(), "read from a list of edges"
    rho = modules.peng_weights(edges, modules.raw_weights(len(edges), np.random.default_rng(0)), p)
    origin = "drawn at random, by the paper's recipe"
    if (smallest := modules.smallest_eigenvalue(edges, rho, p)) < modules.SMALLEST_EIGENVALUE:
        factor = 0.9 / (1 - smallest)  # As for the study's own dense networks.
        rho *= factor
        origin += f", and multiplied by {factor:.2f} to be possible together"
    return modules.precision(edges, -rho, p), names.tolist(), origin


def _from_matrix(rows: list[Row], mark: str) -> tuple[np.ndarray, list[str], str]:
    values = to_matrix(rows, mark)[:, : max(row.used for row in rows)]
    top = int(_are_names(values[0]))
    left = next((j for j, column in enumerate(values[top:].T) if not _are_names(column)), 0)
    matrix = values[top:, left:]

    def place(i: int, j: int) -> str:
        row = rows[top + i]
        return f"line {row.line}, column {left + j + 1} has {quote(row.cell(left + j))}"

    if len(matrix) != matrix.shape[1]:
        raise ValueError(
            f"A precision matrix is square, but lines {rows[0].line} to {rows[-1].line} hold "
            f"{len(matrix)} rows and {matrix.shape[1]} columns, apart from names on the left and "
            "on top. If this is a list of edges, head two columns source and target."
        )
    for i, j in np.argwhere(~np.isfinite(matrix))[:1]:
        raise ValueError(f"Every entry of a precision matrix is a number, but {place(i, j)}.")
    for i in np.flatnonzero(matrix.diagonal() <= 0)[:1]:
        raise ValueError(
            f"A precision matrix has a positive diagonal, but {place(i, i)}. "
            "If this is an adjacency matrix, give a list of its edges instead."
        )
    _check_size(len(matrix))
    scale = np.sqrt(matrix.diagonal())
    rho = 2 * np.eye(len(matrix)) - matrix / np.outer(scale, scale)
    for i, j in np.argwhere(np.abs(rho - rho.T) > _ROUNDING)[:1]:
        raise ValueError(f"A precision matrix is symmetric, but {place(i, j)} and {place(j, i)}.")
    names = [row.cell(left - 1) if left else f"line {row.line}" for row in rows[top:]]
    return (rho + rho.T) / 2, names, "computed from a precision matrix"


def _are_names(cells: np.ndarray) -> bool:
    """Mostly text, or whole numbers that all differ, as no sparse matrix's entries do."""
    numbers = cells[np.isfinite(cells)]
    are_distinct = len(set(numbers)) == len(numbers) and not (numbers % 1).any()
    return are_distinct or 2 * np.isinf(cells).sum() > len(cells)


def _check_size(p: int) -> None:
    if p < VARIABLES_FOR_A_HISTOGRAM:
        raise ValueError(f"It has {p} nodes; the paper's rule needs {VARIABLES_FOR_A_HISTOGRAM}.")
    check_memory(MIN_SAMPLES, p, 1)


def _check(rho: np.ndarray) -> None:
    if (rho != 0).mean() > 0.9:
        raise ValueError(
            "Nearly every pair is joined. Is this a covariance or correlation matrix? "
            "A precision matrix is its inverse, with 0 where there is no edge."
        )
    if (smallest := np.linalg.eigvalsh(2 * np.eye(len(rho)) - rho)[0]) < 1e-8:
        raise ValueError(
            "No data can have these partial correlations together: the precision matrix is not "
            f"positive definite (its smallest eigenvalue is {smallest:.2g}, with 1 on the diagonal)"
            f". Multiply them by less than {np.floor(100 / (1 - smallest)) / 100}, or list only "
            "the edges."
        )
