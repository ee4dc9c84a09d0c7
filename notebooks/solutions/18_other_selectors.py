"""Worked solutions for 18_other_selectors."""

# %% Exercise 1
# The last tenth holds the pairs above 0.9. They all look alike to BINCO, so the share of them that
# are null is about the lowest FDR that a cutoff can give.
top = histograms[histograms["up_to"] == 1].set_index("selector")
answer = dict(top["null"] / (top["null"] + top["true"]))

# %% Exercise 2
# The top of the fraction is at least 1. So the fraction is within 0.05 only if its bottom, the
# number selected, is at least $1/0.05$. With five true variables, the filter can therefore select
# nothing at all, unless it takes fifteen false ones too.
answer = round(1 / 0.05)

# %% Exercise 3
# Leaving out the runs that select nothing removes only zeros, so this is never below the FDR. It
# is the more useful of the two to someone who holds a list of variables that is not empty.
lasso = variables.query("method == 'lasso' and target == 0.1")
answer = lasso.loc[lasso["selected"] > 0, "fdr"].mean()
