"""Solutions for 07_side_claims. Paste each block into its exercise's cell."""

# %% Exercise 1
rng = np.random.default_rng(0)
answer = np.mean([len(set(rng.integers(200, size=200))) for _ in range(2000)])

# %% Exercise 2
half_power = first["half-samples"]["power"]
answer = (usual_power - half_power).sem(), np.hypot(usual_power.sem(), half_power.sem())
