"""Worked solutions for 02_stability. Each block runs in its exercise's cell."""

# %% Exercise 1
# The bound on the FDR is $q^2 / ((2t - 1) N \times 400)$. It is lowest at the highest threshold,
# $t = 1$. Setting it to 0.05 there gives $q = \sqrt{0.05 \times 400 \times N}$.
#
# So once the fits select more than about four times as many pairs as are kept, no threshold can
# meet the target. That is the cliff at small $\lambda_{\min}$ in Figure 4.
all_pairs = 500 * 499 / 2
answer = np.sqrt(0.05 * 400 * all_pairs)

# %% Exercise 2
# A user who picks at random gets, on average, the mean of the seven mean powers. Table 1 shows the
# largest of them.
#
# In the default run the difference is most of the power in the table. So Table 1 understates
# BINCO's advantage for a real user, who has no hindsight.
powers = means.query("signal == 'weak' and weakness == 1")["power"]
answer = powers.max() - powers.mean()
