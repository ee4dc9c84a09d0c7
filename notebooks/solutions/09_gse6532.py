# %% Exercise 1
selected = frequency >= loosest.cutoff_ - 1e-9
answer = mixture.null[selected].sum() / mixture.histogram[selected].sum()
at_valley = mixture.null[np.isclose(frequency, mixture.valley)].item()
print("With a level null:", at_valley * selected.sum() / mixture.histogram[selected].sum())

# %% Exercise 2
joined_or_same = loosest.adjacency_ | np.eye(nodes.shape[1], dtype=bool)
answer = nodes.corr().abs().mask(joined_or_same).stack().idxmax()

# %% Exercise 3
rng = np.random.default_rng(0)
answer = nodes.apply(rng.permutation)
print(binco.BINCO(rule="paper", lams=lams, n_resamples=n_resamples).fit(answer).message_)
