"""Worked solutions for 15_own_network. Each block runs in its exercise's cell."""

# %% Exercise 1
# Keep the rows of that target, mark those that are above it, and take the mean of the marks.
#
# A method can keep its promise and still exceed the target in many single data sets. With few
# edges, one or two false ones are enough.
at_target = runs.query("target == 0.05")
answer = (at_target["fdr"] > 0.05).groupby(at_target["method"]).mean().to_dict()

# %% Exercise 2
# The covariance matrix is the inverse of the precision matrix. Dividing each entry by the two
# standard deviations gives the correlations.
#
# In the example, two targets of the regulator have a correlation of a third, although they have
# no edge. That is why a network is not built from correlations.
precision = 2 * np.eye(p) - truth.partial_correlation
covariance = np.linalg.inv(precision)
sd = np.sqrt(covariance.diagonal())
correlation = covariance / np.outer(sd, sd)
answer = np.abs(correlation[truth.partial_correlation == 0]).max()
