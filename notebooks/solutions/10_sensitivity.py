"""Solutions for 10_sensitivity. Paste each block into its exercise's cell."""

# %% Exercise 1
text = strong[strong["fit"] == "text"]
lam_a, lam_b = (text[text["reading"] == reading]["lam"].fillna(0).to_numpy() for reading in "AB")
answer = np.mean(lam_a == lam_b)

# %% Exercise 2
from scipy.stats import norm

answer = 2 * norm.sf(0.05, scale=0.1 * np.sqrt(2 / 20))
