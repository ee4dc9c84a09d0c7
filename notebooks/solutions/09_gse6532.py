# %% Exercise 1
# The selected pairs are those at or above the cutoff. The curve says how many of them are expected
# to be null, and the histogram how many there are, so the estimate is the ratio of two sums. We
# subtract a tiny number from the cutoff, because 0.85 and 85 / 100 may differ in their last digit.
#
# A level curve has the valley's height at every selected frequency. Where the cutoff lies beyond
# the valley, that gives a larger estimate. The gap between the two numbers shows how much the
# estimate owes to the extrapolation.
selected = frequency >= loosest.cutoff_ - 1e-9
observed = mixture.histogram[selected].sum()
at_valley = mixture.null[np.isclose(frequency, mixture.valley)].item()
answer = (mixture.null[selected].sum() / observed, at_valley * selected.sum() / observed)

# %% Exercise 2
# Hide the pairs that are edges, and each node's correlation with itself. The largest value that is
# left belongs to the pair we want.
#
# Two such genes usually belong to one tight group. Once the other members are held fixed, little
# of their correlation remains, and that remainder is what an edge measures.
joined_or_same = loosest.adjacency_ | np.eye(nodes.shape[1], dtype=bool)
answer = set(nodes.corr().abs().mask(joined_or_same).stack().idxmax())

# %% Exercise 3
# The expected number of false edges is the FDR times the number of edges. The orange edges are
# among those at 0.2, so the green ones account for the difference, in false edges and in all edges.
#
# The share is above the FDR of the whole network. An FDR is an average over all the selected
# edges, and the orange ones, which are rarely false, pull that average down.
orange, everything = levels.iloc[0], levels.iloc[-1]
false_orange = orange["estimated_fdr"] * orange["edges"]
false_in_all = everything["estimated_fdr"] * everything["edges"]
answer = (false_in_all - false_orange) / (everything["edges"] - orange["edges"])
