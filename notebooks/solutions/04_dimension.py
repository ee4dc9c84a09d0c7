"""Solutions for 04_dimension. Paste each block into its exercise's cell."""

# %% Exercise 1
sd = spread.loc[("p=500", target), "power_sd"]
answer = int(np.ceil((sd / 0.001) ** 2))

# %% Exercise 2
false_edges = runs.query("target == @target").groupby("setting")["false"].mean()
answer = {}
for label, setting in settings.items():
    null_pairs = np.triu(~study.network(setting).adjacency, 1).sum()
    answer[label] = false_edges[label] / null_pairs
