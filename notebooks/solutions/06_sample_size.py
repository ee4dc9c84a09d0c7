"""Worked solutions for 06_sample_size. Each block runs in its exercise's cell."""

# %% Exercise 1
# If $\lambda = c n^k$, then $\log \lambda = \log c + k \log n$, so $k$ is the slope of the line.
#
# We would expect about 1/2. The loss of `space` is a *sum* over the samples, so the noise that the
# penalty must hold back is a sum of $n$ independent terms, which grows like $\sqrt{n}$. The default
# run gives somewhat more, but three medians on a coarse grid of penalties make a rough estimate.
medians = runs.query("target == @target").groupby("setting", sort=False)["lam"].median()
answer, _ = np.polyfit(np.log(sample_sizes), np.log(medians), 1)

# %% Exercise 2
# One data set is one dot of the plot, so its true FDR varies with the SD of the replicates. We want
# the upper tail of that normal distribution, beyond the target.
#
# In the default run the chance is large, although the mean FDR is comfortably within the target.
# Controlling the FDR promises little about the one data set that you have.
from scipy.stats import norm

row = spread.loc[("n=200", target)]
answer = norm.sf(target, row["fdr"], row["fdr_sd"])

# %% Exercise 3
# Setting $3.5/\sqrt{n} = 0.1$ gives $n = (3.5/0.1)^2$. Halving the size of the edges that you want
# to find takes four times as many samples.
#
# An edge that is exactly at the bar is found only half of the time, since its estimate is as likely
# to fall below as above. A real plan would ask for more.
answer = round((3.5 / 0.1) ** 2)
