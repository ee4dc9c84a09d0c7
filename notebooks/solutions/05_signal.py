"""Worked solutions for 05_signal. Each block runs in its exercise's cell."""

# %% Exercise 1
# Each edge has its own chance of passing the bar: the upper tail, beyond 3.5, of a normal
# distribution centred on $\rho\sqrt{200}$. The expected share found is the mean of those chances.
#
# In the default run the prediction is within 0.01 of BINCO's mean power. That is very close, for
# a rule of thumb that knows nothing of lassos or resamples.
from scipy.stats import norm

answer = norm.sf(3.5, loc=sizes["weak"] * np.sqrt(200)).mean()

# %% Exercise 2
# We add up the false edges and the selected edges over the replicates, and divide once.
#
# This is a mean of the false shares in which each replicate is weighted by how many edges it
# selects. A run that selects nothing has no weight here, while it counts as a 0 in Table 5. So in
# the default run the pooled FDR is the higher.
chosen = runs[(runs["setting"] == "very weak") & (runs["target"] == fdr_levels[-1])]
answer = chosen["false"].sum() / max((chosen["true"] + chosen["false"]).sum(), 1)
