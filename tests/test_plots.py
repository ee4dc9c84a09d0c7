import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from binco import BINCO, plots
from binco.mixture import fit_mixture

BROKEN_MATHTEXT = r"$\nope^$"
EDGES = pd.DataFrame(
    {
        "source": ["hub", "hub", "hub", "x"],
        "target": ["a", "b", BROKEN_MATHTEXT, "y"],
        "partial_correlation": [0.3, -0.2, 0.1, 0.4],
    }
)


@pytest.fixture
def ax():
    return Figure().subplots()


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_the_mixture_shows_the_histogram_and_its_cutoff(ax):
    k = np.arange(1, 101)
    mixture = fit_mixture((9000 * 0.85**k + 100 * 0.7 ** (100 - k) + 1).astype(int), rule="paper")
    plots.plot_mixture(mixture, ax)
    assert [bar.get_height() for bar in ax.patches] == list(mixture.histogram)
    assert {"fitted null", f"cutoff {mixture.cutoff:.2f}"} <= set(legend(ax))


def test_a_histogram_without_a_u_shape_has_no_null_or_cutoff(ax):
    plots.plot_mixture(fit_mixture((9000 * 0.7 ** np.arange(100)).astype(int)), ax)
    assert legend(ax) == ["observed"]


def test_a_model_without_a_u_shape_says_why_it_has_no_mixture_to_plot(ax):
    noise = np.random.default_rng(0).standard_normal((60, 25))
    model = BINCO(rule="paper", lams=[40], n_resamples=20).fit(noise)
    with pytest.raises(ValueError, match=r"no histogram .* was U-shaped"):
        plots.plot_mixture(model.mixture_, ax)
    assert "not U-shaped" in legend(plots.plot_search(model.search_, ax))


def test_the_search_marks_the_chosen_and_the_rejected(ax):
    search = pd.DataFrame(
        {
            "lam": [80, 100, 100],
            "weakness": [1, 1, 0.5],
            "u_shaped": [False, True, True],
            "estimated_true": [np.nan, 40, 35],
            "chosen": [False, False, True],
        }
    )
    points = {
        line.get_label(): line.get_xydata().tolist() for line in plots.plot_search(search, ax).lines
    }
    assert points["chosen"] == [[100, 35]]
    assert points["not U-shaped"] == [[80, 0]]


def test_stable_pairs_are_shown_without_a_u_shape(ax):
    row = {"lam": 80, "weakness": 1, "u_shaped": False, "stable_pairs": 30, "chosen": True}
    search = pd.DataFrame([row]).assign(estimated_true=np.nan)
    assert plots.plot_search(search, ax).lines[-1].get_xydata().tolist() == [[80, 30]]


def test_the_network_colours_signs_and_keeps_names_as_text(ax):
    plots.plot_network(EDGES, ax, node_colours={"hub": plots.COLOURS["green"]})
    lines, nodes = ax.collections
    assert [to_hex(colour).upper() for colour in lines.get_colors()].count("#D55E00") == 1
    assert to_hex(nodes.get_facecolors()[0]).upper() == plots.COLOURS["green"]
    assert len(np.unique(nodes.get_offsets().round(3), axis=0)) == 6
    assert BROKEN_MATHTEXT in [text.get_text() for text in ax.texts]


def test_the_network_takes_an_adjacency_matrix_and_chosen_labels(ax):
    adjacency = np.eye(5, k=1, dtype=bool) | np.eye(5, k=-1, dtype=bool)
    plots.plot_network(adjacency, ax, labels={2: "middle"})
    assert len(ax.collections[0].get_segments()) == 4
    assert [text.get_text() for text in ax.texts] == ["middle"]


def test_an_empty_network_says_so(ax):
    assert plots.plot_network(EDGES[:0], ax).texts[0].get_text() == "No edges"


@pytest.mark.slow
def test_hubs_are_listed_best_first_and_saved_with_the_same_bytes(tmp_path, monkeypatch):
    hubs = pd.DataFrame({"node": ["a", BROKEN_MATHTEXT, "c"], "mean_rank": [5, 2, 9], "sd_rank": 1})
    saved = []
    for epoch in ("0", "1000000000"):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", epoch)
        ax = plots.plot_hub_ranks(hubs, Figure().subplots(), top=2)
        saved.append([path.read_bytes() for path in plots.save_figure(ax.figure, tmp_path / "a.1")])
    assert [label.get_text() for label in ax.get_yticklabels()] == [BROKEN_MATHTEXT, "a"]
    assert saved[0] == saved[1]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.1.pdf", "a.1.png"]


@pytest.mark.slow
def test_the_projects_look_gives_the_same_bytes_under_any_rc(tmp_path):
    def saved():
        with plots.style():
            figure = plots.plot_network(EDGES, Figure((5, 2)).subplots()).figure
        return [path.read_bytes() for path in plots.save_figure(figure, tmp_path / "a")]

    plain = saved()
    theirs = {"text.usetex": True, "savefig.bbox": "tight", "savefig.facecolor": "black"}
    with mpl.rc_context({**theirs, "font.family": "serif", "pdf.compression": 0}):
        assert saved() == plain


def test_the_projects_look_leaves_a_notebook_its_inline_figures():
    backend = mpl.get_backend()
    with mpl.rc_context({"interactive": True}), plots.style():
        assert mpl.is_interactive() and mpl.get_backend() == backend


def test_a_plot_follows_the_users_style(ax):
    with mpl.rc_context({"font.family": "serif"}):
        assert plots.plot_network(EDGES, ax).texts[0].get_fontfamily() == ["serif"]
