"""Solutions for 01_method. Paste each block into its exercise's cell."""

# %% Exercise 1
answer = (histogram - null)[frequency >= 0.8].sum()

# %% Exercise 2
answer = frequency[true_fdr <= 0.1].min()

# %% Exercise 3
answer = lam / np.mean([1, 4])
