"""Solutions for 03_topology. Paste each block into its exercise's cell."""

# %% Exercise 1
sizes = np.abs(networks["power-law"].partial_correlation)
answer = sizes[truth & model.adjacency_].mean(), sizes[truth & ~model.adjacency_].mean()

# %% Exercise 2
share_a_neighbour = truth.astype(int) @ truth > 0
answer = np.triu(share_a_neighbour & ~truth & (model.frequencies_ >= 0.5), 1).sum()
