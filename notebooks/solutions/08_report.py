"""Solutions for 08_report. Paste each block into its exercise's cell."""

# %% Exercise 1
rows = numbers[numbers["metric"].isin(["power", "ideal_power", "mpe"])]
gaps = (rows["reproduced"] - rows["published"]).abs().fillna(1)
answer = np.quantile(gaps, 0.5, method="inverted_cdf")

# %% Exercise 2
answer = numbers["published"].between(numbers["ci_low"], numbers["ci_high"]).sum()
