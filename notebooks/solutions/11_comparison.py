"""Solutions for 11_comparison. Paste each block into its exercise's cell."""

# %% Exercise 1
chosen = runs.query("network == 'hub' and method == 'Liu (GFC_SL)' and target == 0.2")
# Runs with many edges count more, and those tend to have the larger false share.
answer = chosen["false"].sum() / (chosen["true"] + chosen["false"]).sum()

# %% Exercise 2
chosen = runs.query("network == 'lattice' and target == 0.05")
powers = chosen.pivot_table("power", "replicate", "method")
answer = (powers["Calibrated"] - powers["Liu (GFC_SL)"]).sem()
