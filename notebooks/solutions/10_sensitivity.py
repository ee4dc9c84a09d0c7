"""Worked solutions for 10_sensitivity."""

# %% Exercise 1
# Both readings were applied to the same replicates, in the same order. So we take the chosen
# $\lambda$ of each reading as an array, and compare the two place by place. A replicate with no
# U-shape has no $\lambda$ under either reading; we count that as the same choice.
with_our_fit = strong[strong["fit"] == "ours"].fillna({"lam": 0})
lam_a = with_our_fit.loc[with_our_fit["reading"] == "A", "lam"].to_numpy()
lam_b = with_our_fit.loc[with_our_fit["reading"] == "B", "lam"].to_numpy()
answer = np.mean(lam_a == lam_b)

# %% Exercise 2
# A mean of 20 replicates has a variance of $0.1^2/20$. The two means are independent, so their
# difference has twice that variance, and is about normal with mean 0. We want both of its tails
# beyond 0.05.
#
# The chance is about one in nine. So in a noisy row, even a perfect replication will sometimes
# fail to "agree".
from scipy.stats import norm

answer = 2 * norm.sf(0.05, scale=0.1 * np.sqrt(2 / 20))

# %% Exercise 3
# Each candidate's own estimate says that it is within the target. Where its true FDR is above
# that, its null was fitted too low. Look at its weakness: is it one that our search would keep?
own = landscape.query("setting == 'strong' and point == 'candidate' and target == @target")
answer = own["fdr"].max()
