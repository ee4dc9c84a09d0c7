"""Worked solutions for 03_topology. Each block runs in its exercise's cell."""

# %% Exercise 1
# An edge is found where both matrices are `True`, and missed where only `truth` is. Each edge
# stands twice in a matrix, which does not change a mean.
#
# The missed edges are much the weaker. A method's power is thus mostly a statement about how many
# weak edges the network has.
strength = np.abs(networks["power-law"].partial_correlation)
answer = strength[truth & model.adjacency_].mean(), strength[truth & ~model.adjacency_].mean()

# %% Exercise 2
# Entry $(i, j)$ of the squared adjacency matrix counts the nodes that are joined to both $i$ and
# $j$. We want the pairs where that is positive, that are not edges, and that are often selected.
# The upper triangle, without the diagonal, has each pair once.
#
# Drop the first condition, and compare the two counts. Pairs that share a neighbour are about one
# in a hundred of the null pairs, and they are a far larger share of the troublesome ones.
share_a_neighbour = truth.astype(float) @ truth > 0
answer = np.triu(share_a_neighbour & ~truth & (model.frequencies_ >= 0.5), 1).sum()

# %% Exercise 3
# The Monte Carlo error is the SD of the replicates over the square root of their number.
#
# In the default run the gap to the paper is about six such errors. So chance in our replicates does
# not explain it, and we must look to the network or to the procedure.
hub_powers = runs.query("setting == 'hub' and target == @target")["power"]
answer = hub_powers.std() / np.sqrt(len(hub_powers))
