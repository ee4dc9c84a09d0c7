"""Solutions for 12_real_data. Paste each block into its exercise's cell."""

# %% Exercise 1
print(*clone(plain).fit(twice).cautions_)
mended = clone(plain).fit(twice, groups=np.tile(np.arange(n), 2))
answer = mended.frequencies_

# %% Exercise 2
answer = [one.hubs_["degree"][:10].sum() / one.hubs_["degree"].sum() for one in (plain, adjusted)]
