"""Worked solutions for 01_method. Each block runs in its exercise's cell."""

# %% Exercise 1
# Every pair is either null or a true edge. So in each bin, the pairs seen less the null pairs
# expected estimate the true edges, and we add that up from 0.8 on. This is eq. 2.8 in another
# form: the pairs kept, times $1 - \widehat{\mathrm{FDR}}$.
#
# Compare it with `true_pairs[frequency >= 0.8].sum()`. The curve misses the stubborn null pairs,
# so the estimate counts them as true edges.
answer = (histogram - null)[frequency >= 0.8].sum()

# %% Exercise 2
# Lowering the cutoff never loses a true edge, so the oracle wants the lowest cutoff that
# qualifies. This is step 7 with `true_fdr` in place of `estimated_fdr`.
#
# The oracle's power is the most that any cutoff could reach at this penalty. Later notebooks use
# it as a yardstick, under the name *ideal power*.
answer = frequency[true_fdr <= 0.1].min()

# %% Exercise 3
# The factor is uniform between 1 and $1/l = 4$, so its mean is $(1 + 4)/2 = 2.5$. The base
# penalty must therefore be $\lambda / 2.5$. In general it is $2\lambda / (1 + 1/l)$.
#
# Some pairs then get a penalty far below $\lambda$. That is why a small $l$ selects many more null
# pairs now and then, and thickens the left arm of the U.
answer = lam / np.mean([1, 4])

# %% Exercise 4
# `null` holds the curve's expectation for each bin, and `null_pairs` the real count. We add up
# their difference from 0.3 on.
#
# In the default run it is positive: the curve was fitted to true edges as well as null pairs, and
# so expects too many. Try 0.8 in place of 0.3, and the sign changes.
answer = (null - null_pairs)[frequency >= 0.3].sum()
