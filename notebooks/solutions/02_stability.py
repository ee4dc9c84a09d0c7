"""Solutions for 02_stability. Paste each block into its exercise's cell."""

# %% Exercise 1
answer = np.sqrt(0.05 * 400 * 500 * 499 / 2)  # The bound is lowest at t = 1.

# %% Exercise 2
powers = means.query("signal == 'weak' and weakness == 1")["power"]
answer = powers.max() - powers.mean()
