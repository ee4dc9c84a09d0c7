"""Worked solutions for 16_claims. Each block runs in its exercise's cell."""

# %% Exercise 1
# Each row of `by_network` is a network. Its highest value is the worst choice of the smallest
# penalty there, and we ask how often that is above the target.
answer = (by_network.max(axis=1) > target).mean()

# %% Exercise 2
# Replicates of one network share its quirks, so they are not independent evidence about networks
# in general. The second error counts each network once, and is the one that the verdicts use.
lost = search["power"]
answer = lost.sem(), lost.groupby("network").mean().sem()
