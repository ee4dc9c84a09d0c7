import numpy as np
import pytest
from scipy import stats
from sklearn.exceptions import ConvergenceWarning

from binco import data, selection_frequencies, space
from binco.data import standardise
from binco.resampling import SCHEMES, Resampler, draw
from binco.selectors import Space
from binco.solver import TOLERANCE
from binco.study.networks import make_network

X = make_network("power-law", 30).sample(81, 0)
UPPER = np.triu_indices(30, 1)


@pytest.mark.parametrize("weakness", [1.0, 0.5])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_counts_are_those_of_separate_fits_to_each_resample(scheme, weakness):
    def separately(lam):
        fits = (
            space(np.repeat(X, repeats, axis=0), lam, weakness=weakness, random_state=seed)
            for repeats, seed in (draw(81, scheme, 3, index) for index in range(6))
        )
        return sum(fit.partial_correlation[UPPER] != 0 for fit in fits)

    found = selection_frequencies(X, [30, 50], 6, weakness, scheme, random_state=3)
    for lam, counts in zip(found.lams, found.counts, strict=True):
        # A pair that enters within the solver's tolerance of lambda may fall on either side.
        above, below = (separately(lam + side * 80 * TOLERANCE) for side in (1, -1))
        assert counts.any() and ((counts == above) | (counts == below)).all()


@pytest.mark.parametrize("n_jobs", [2, 3, -1, None])
@pytest.mark.parametrize("selector", ["space", "neighbourhood"])
def test_one_seed_gives_the_same_counts_for_any_number_of_jobs(selector, n_jobs):
    alone, shared_out = (
        selection_frequencies(X, [50, 30], 37, 0.7, n_jobs=jobs, selector=selector).counts
        for jobs in (1, n_jobs)
    )
    assert alone.any()
    np.testing.assert_array_equal(alone, shared_out)


def test_another_seed_gives_other_counts():
    first, second = (selection_frequencies(X, 50, 10, random_state=s).counts for s in (0, 1))
    assert (first != second).any()


@pytest.mark.parametrize("n_resamples", [1, 20, 257, 1000])
def test_any_number_of_resamples(n_resamples):
    found = selection_frequencies(X, [50], n_resamples)
    assert found.counts.max() == n_resamples
    np.testing.assert_array_equal(found.histograms[0], np.bincount(found.counts[0])[1:])


def test_rows_follow_the_penalties_as_given():
    mixed, ordered = (selection_frequencies(X, lams, 5) for lams in ([40, 70, 40], [70, 40]))
    assert mixed.lams.tolist() == [40, 70, 40]
    np.testing.assert_array_equal(mixed.counts, ordered.counts[[1, 0, 1]])


def test_a_penalty_that_selects_nothing():
    found = selection_frequencies(X, 1e6, 20)
    assert found.histograms.shape == (1, 20) and not found.histograms.any()
    assert not found.counts.any()


def test_the_schemes_draw_what_they_say():
    boot, half, paired = (np.array([draw(81, s, 0, b)[0] for b in range(200)]) for s in SCHEMES)
    assert (boot.sum(axis=1) == 81).all()
    assert (boot == 0).mean() == pytest.approx((80 / 81) ** 81, abs=0.01)
    assert (np.r_[half, paired].sum(axis=1) == 40).all() and half.max() == 1
    assert (paired[::2] + paired[1::2]).max() == 1
    assert stats.chisquare(boot.sum(axis=0)).pvalue > 1e-3
    for scheme in SCHEMES:
        assert len({draw(81, scheme, 0, b)[1] for b in range(200)}) == 200


def test_rescaling_keeps_the_average_penalty():
    (tally,) = Resampler(data.standardise(X), Space(), 10).tally([60], 0.5, rescale=True)
    expected = selection_frequencies(X, 40, 10, 0.5).counts[0]
    np.testing.assert_array_equal(tally.frequencies()[UPPER], expected / 10)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scheme", ["bootstrap", "half"])
@pytest.mark.parametrize("selector", ["space", "neighbourhood", "glasso"])
def test_a_rare_trait_has_no_edges_where_it_is_constant(selector, scheme):
    trait = np.arange(81) == 0
    table = data.standardise(np.c_[trait, X[:, 0] + 30 * trait, X[:, 1:6]]).values
    present = sum(draw(81, scheme, 0, index)[0][0] > 0 for index in range(20))
    counts = selection_frequencies(table, 25, 20, resample=scheme, selector=selector).counts[0]
    assert 0 < present < 20
    assert counts[0] == counts[:6].max() == present


def test_unconverged_resamples_are_counted_in_one_warning(monkeypatch):
    monkeypatch.setattr(Space, "select", lambda *_: ([np.empty(0, np.uint32)], False))
    with pytest.warns(ConvergenceWarning, match="5 of 5 resamples .* lambda 50") as caught:
        selection_frequencies(X, 50, 5)
    assert len(caught) == 1


def test_the_progress_bar_shows_only_when_asked(capsys):
    selection_frequencies(X, [50, 40], 7)
    assert capsys.readouterr() == ("", "")
    selection_frequencies(X, [50, 40], 7, progress=True)
    shown = capsys.readouterr().err
    assert "lambda 50 to 40" in shown and "/7" in shown


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        *[("lams", lams, "positive") for lams in ([], [50, 0], [[50]], "auto")],
        ("n_resamples", 0, "n_resamples"),
        ("n_resamples", 2.5, "n_resamples"),
        ("weakness", 2, "weakness"),
        ("resample", "jackknife", "'bootstrap', 'half'"),
        ("random_state", "seed", "random_state"),
        ("n_jobs", 0, "n_jobs"),
        ("n_jobs", "all", "n_jobs"),
        ("selector", "ridge", "'space', 'neighbourhood'"),
    ],
)
def test_bad_arguments_are_named(name, value, message):
    with pytest.raises(ValueError, match=message):
        selection_frequencies(X, **{"lams": [50], name: value})


def test_keeping_the_correlations_changes_no_selection():
    values = np.random.default_rng(0).standard_normal((60, 30))
    plain = Resampler(standardise(values), Space(), 10)
    keeping = plain.keeping()
    for weakness in (0.2, 0.5):
        (ours,), (expected,) = (resampler.tally([25], weakness) for resampler in (keeping, plain))
        np.testing.assert_array_equal(ours.sparse, expected.sparse)
    assert len(keeping.kept) == 10
