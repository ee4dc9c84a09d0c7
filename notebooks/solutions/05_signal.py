"""Solutions for 05_signal. Paste each block into its exercise's cell."""

# %% Exercise 1
from scipy.stats import norm

answer = norm.sf(3.5, loc=sizes["weak"] * np.sqrt(200)).mean()

# %% Exercise 2
weak = runs[(runs["setting"] == "weak") & (runs["target"] == fdr_levels[-1])]
answer = weak["false"].sum() / (weak["true"] + weak["false"]).sum()
