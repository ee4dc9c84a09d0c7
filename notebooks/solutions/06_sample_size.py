"""Solutions for 06_sample_size. Paste each block into its exercise's cell."""

# %% Exercise 1
answer, _ = np.polyfit(np.log([200, 500, 1000]), np.log(first["lam"].median()), 1)

# %% Exercise 2
from scipy.stats import norm

row = spread.loc[("n=500", target)]
answer = norm.sf(target, row["fdr"], row["fdr_sd"])
