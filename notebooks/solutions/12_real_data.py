"""Solutions for 12_real_data. Paste each block into its exercise's cell."""

# %% Exercise 1
# The edges that remain are those that are not fragile. Among them, take the share that is not true.
#
# In the default run it is still above the target. The second look finds only the false edges that
# fade clearly, so it is a warning and not a cure.
remaining = ~ignored.fragile_
answer = np.mean(~is_true[remaining])

# %% Exercise 2
# Sort the degrees, add up the ten largest, and divide by the sum of all of them. That sum is twice
# the number of edges, because each edge has two ends.
#
# A gene that follows a hidden factor closely stands in for it, and collects edges to the other
# genes that the factor moves. So a hub of an unadjusted network need not regulate anything.
degrees = [model.hubs_["degree"] for model in (plain, adjusted)]
answer = [degree.nlargest(10).sum() / degree.sum() for degree in degrees]

# %% Exercise 3
# Each gene has variance $1 + 1 = 2$, and what we see of the hub has variance $1.5$. Every pair of
# the three shares only $h$, so every covariance is 1.
#
# Regressing a gene on what we see explains $1^2 / 1.5 = 2/3$ of its variance, and the same amount
# of the two genes' covariance. That leaves variances of $4/3$ and a covariance of $1/3$, so the
# partial correlation is $1/4$. The code gets it from the inverse of the covariance matrix.
#
# With enough samples this edge will be found, and it is a true edge *of the measured values*.
# That is why no check can warn of it.
precision = np.linalg.inv([[2, 1, 1], [1, 2, 1], [1, 1, 1.5]])
answer = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
