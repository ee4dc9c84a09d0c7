"""Worked solutions for 08_report."""

# %% Exercise 1
# A number agrees when its absolute gap is at most the tolerance. So sort the gaps, and walk up
# until half of them are behind you: the gap that you stop at is the answer. It is the median,
# taken without averaging the two middle values. A number that we lack can never agree.
rows = numbers[numbers["metric"].isin(["power", "ideal_power", "mpe"])]
gaps = (rows["reproduced"] - rows["published"]).abs().fillna(1)
answer = np.quantile(gaps, 0.5, method="inverted_cdf")

# %% Exercise 2
# Our interval allows only for our own Monte Carlo error. The published number has an error of
# about the same size, so the gap between the two is $\sqrt2$ times as variable as the interval
# assumes. Even on the very same network, only about 83% would lie inside. The authors' network is
# not ours, which lowers the share again; notebook 13 allows for both.
answer = numbers["published"].between(numbers["ci_low"], numbers["ci_high"]).sum()
