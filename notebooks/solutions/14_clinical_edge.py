# %% Exercise 1
# Subtracting the group means is a regression on treatment, and what remains are its residuals. The
# correlation of two sets of residuals is the partial correlation given treatment.
#
# It is close to the partial correlation in `strengths`, which also holds size fixed. On GSE6532 it
# is less than half of the plain correlation: treatment accounts for most of the link.
complete = versions["gaps left out"]
residuals = complete[["age", "er"]] - complete.groupby("tamoxifen")[["age", "er"]].transform("mean")
answer = residuals["age"].corr(residuals["er"])

# %% Exercise 2
# Average the runs at each penalty, and take the first row, which has the smallest penalty.
#
# A smaller penalty raises every frequency, but keeps the strongest pairs ahead. On GSE6532, age-er
# is still far from the published frequency when two pairs with tamoxifen are selected nearly
# always. The paper would then have reported those two as well.
at_smallest = runs.groupby("lam").mean().iloc[0]
answer = (at_smallest["age-er"], at_smallest["age-tamoxifen"])
