"""Worked solutions for 04_dimension. Each block runs in its exercise's cell."""

# %% Exercise 1
# The Monte Carlo error of a mean of $R$ replicates is $\mathrm{SD}/\sqrt{R}$. Setting it to 0.001
# gives $R = (\mathrm{SD}/0.001)^2$, which we round up.
#
# That many replicates would pin down the third decimal for *our* network. They would bring us no
# closer to the authors' network, which is the larger source of doubt.
import math

sd = spread.loc[("p=500", target), "power_sd"]
answer = math.ceil((sd / 0.001) ** 2)

# %% Exercise 2
# Every false edge is a null pair that was selected. So the chance is the mean number of false
# edges, divided by the number of null pairs.
#
# At a fixed FDR it would halve. In the default run it falls by much less, which is another way of
# seeing that the FDR rises with $p$: BINCO had room to spare at $p = 500$, and uses some of it up.
false_edges = runs.query("target == @target").groupby("setting")["false"].mean()
answer = (false_edges / sizes["null pairs"]).to_dict()

# %% Exercise 3
# Each of $N$ null pairs must pass with a chance of $20/N$, half of it in each tail. `norm.isf`
# gives the point that has a given chance above it.
#
# Four times as many null pairs raise the bar by less than a tenth. In general it grows only like
# $\sqrt{2 \log N}$, which is why many more variables cost so little power.
from scipy.stats import norm

answer = norm.isf(10 / 125_000), norm.isf(10 / 500_000)
