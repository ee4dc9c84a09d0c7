"""Worked solutions for 17_theory. Each block runs in its exercise's cell."""

# %% Exercise 1
# Eight paths of two steps join the twins, and each adds to their correlation. In the default run
# the total is larger than the correlation along one true edge. The lasso takes in the most
# correlated pair first, so here it starts with a false edge.
correlations = true_correlations(study.network(twins))
answer = [correlations[0, 1], correlations[0, 2]]

# %% Exercise 2
# The average factor is 3, so the leftovers equal a factor of 1.2 x 3 = 3.6. The pair is selected
# when its own factor is below that. The factor is uniform from 1 to 5.
#
# The chance is below 1, which is all that Lemma 1 asks. But it is far above that of any other null
# pair, and more samples do not lower it.
answer = (1.2 * 3 - 1) / (5 - 1)

# %% Exercise 3
# A ratio of means for each network, and then the median, since the ratios are very uneven.
#
# In the default run the median is far above the ratio of the overall means. On most networks a fit
# to new data has almost no false edge. Two chances can differ by little, and still one be many
# times the other.
by_network = false_edges.groupby("network").mean().query("new > 0")
answer = (by_network["bootstrap"] / by_network["new"]).median()
