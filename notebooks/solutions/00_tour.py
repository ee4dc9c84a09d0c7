"""Solutions for 00_tour. Paste each block into its exercise's cell."""

# %% Exercise 1
gained = np.triu(paper.at_fdr(0.2).adjacency_ & ~paper.adjacency_)
answer = (gained & network.adjacency).sum(), (gained & ~network.adjacency).sum()

# %% Exercise 2
hub = network.adjacency.sum(axis=1).argmax()
answer = (network.adjacency[hub] & ~model.adjacency_[hub]).sum()

# %% Exercise 3
a, noise_b, noise_c = np.random.default_rng(0).standard_normal((3, 5000))
b = a + 0.5 * noise_b
answer = np.column_stack([a, b, b + 0.5 * noise_c])
