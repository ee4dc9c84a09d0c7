"""Worked solutions for 13_networks."""

# %% Exercise 1
# The variance along a row of the grid is all luck, so its average, $W$, estimates $\sigma_e^2$.
# The variance of the rows' means, $S$, holds the network's part and $1/r$ of the luck. Taking
# that luck away leaves $\sigma_a^2$, which cannot be negative.
#
# The share is known as the *intraclass correlation*: it is also the correlation between two
# replicates of one network.
grid = grids["power-law", 0.05, "power"]
W = grid.var(axis=1).mean()
S = grid.mean(axis=1).var()
of_networks = max(S - W / grid.shape[1], 0)
answer = of_networks / (of_networks + W)

# %% Exercise 2
# This is the textbook prediction interval for one more observation. But an observation here is a
# mean of only $r$ replicates, which holds $\sigma_e^2/r$ of luck. A published mean holds only
# $\sigma_e^2/20$. So the interval aims at a noisier number than the paper's, and is too wide
# wherever luck matters more than the network.
from scipy.stats import t

answer = 0
for key, value in distinct["published"].items():
    means = grids[key].mean(axis=1)
    K = len(means)
    reach = t.ppf(0.975, K - 1) * np.sqrt(means.var() * (1 + 1 / K))
    answer += int(abs(value - means.mean()) <= reach)
