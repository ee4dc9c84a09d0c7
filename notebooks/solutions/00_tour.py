"""Worked solutions for 00_tour. Each block runs in its exercise's cell."""

# %% Exercise 1
# The edges gained are those that are in the looser network and not in the stricter one. We keep
# the upper triangle, so that each counts once, and split them by the truth.
#
# Compare the false share among these *extra* edges with the target of 0.2. It may be far higher,
# because the target is about the whole list, and the surest edges were in the list already.
gained = np.triu(paper.at_fdr(0.2).adjacency_ & ~paper.adjacency_)
answer = (gained & network.adjacency).sum(), (gained & ~network.adjacency).sum()

# %% Exercise 2
# A row of the adjacency matrix marks one gene's neighbours, so the row with the largest sum is the
# largest hub's. A missed edge is `True` in the true row, and `False` in the model's.
#
# Subtracting the two row sums would be wrong: a false edge would then hide a missed one.
hub = network.adjacency.sum(axis=1).argmax()
answer = (network.adjacency[hub] & ~model.adjacency_[hub]).sum()

# %% Exercise 3
# Among samples with the same sum, a high first gene must go with a low second one. So the partial
# correlation is negative, although the two genes are independent.
#
# Exactly: the third gene has variance 3, and covariance 1 with each of the others. Taking it out
# leaves each a variance of $1 - 1/3$, and the two a covariance of $0 - 1/3$. The ratio is $-1/2$.
# Two causes of one effect therefore have an edge in the network, though neither acts on the other.
first, second, noise = np.random.default_rng(0).standard_normal((3, 5000))
third = first + second + noise
answer = np.corrcoef(residual(first, third), residual(second, third))[0, 1]
