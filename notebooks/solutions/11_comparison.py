"""Solutions for 11_comparison. Paste each block into its exercise's cell."""

# %% Exercise 1
# Keep the rows of that network, method and target: there is one for each replicate. Add up their
# false edges, and divide by all their edges.
#
# Pooling weights each run by how many edges it reported. Runs with many edges tend to have the
# larger false share, so the pooled share is usually a little above the FDR.
chosen = runs.query("network == 'hub' and method == 'Liu (GFC_SL)' and target == 0.2")
answer = chosen["false"].sum() / (chosen["true"] + chosen["false"]).sum()

# %% Exercise 2
# Make a table with a row for each replicate and a column for each method, and subtract the two
# columns. The standard error of the mean of $m$ differences is their standard deviation divided by
# $\sqrt{m}$, which is what `sem` computes.
#
# An easy data set is easy for both methods. Subtracting within each replicate cancels that shared
# luck, which a comparison of the two separate means would count as noise.
chosen = runs.query("network == 'lattice' and target == 0.05")
powers = chosen.pivot_table("power", "replicate", "method")
answer = (powers["Calibrated"] - powers["Liu (GFC_SL)"]).sem()
