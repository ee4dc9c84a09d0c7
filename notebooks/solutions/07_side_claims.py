"""Worked solutions for 07_side_claims. Each block runs in its exercise's cell."""

# %% Exercise 1
# One draw misses a given row with chance $1 - 1/200$, so all 200 draws miss it with chance
# $(1 - 1/200)^{200}$, which is close to $1/e$. The expected number of distinct rows is 200 times
# the chance of not being missed: about 63% of them.
#
# To simulate it, average `len(set(rng.integers(200, size=200)))` over a few thousand resamples.
answer = 200 * (1 - (1 - 1 / 200) ** 200)

# %% Exercise 2
# With pairing, we take the standard error of the differences. Without it, we add the variances of
# the two means, and take the square root. `sem` is the SD over the square root of the count.
#
# The paired error is the smaller whenever the two powers are positively correlated, as they are
# when some data sets are easier than others.
powers = runs.query("target == @target").pivot(index="replicate", columns="setting", values="power")
usual_power, half_power = powers["as in Table 2"], powers["half-samples"]
answer = (usual_power - half_power).sem(), np.hypot(usual_power.sem(), half_power.sem())
