"""The compiled loops, on the correlation matrix C in single precision.

In `space`, with s = sqrt(sigma), node i is regressed on node k with coefficient
beta_ik = rho_ik s_k / s_i, and its residual has covariance R_ij = C_ij - sum_k beta_ik C_kj with
node j. The score of a pair, minus the loss's derivative in rho_ij, is
w_i (s_j / s_i) R_ij + w_j (s_i / s_j) R_ji. At the optimum no score exceeds the pair's penalty,
and those of the selected pairs equal it.

Read `path` first: it alternates `descent` on a `working_set` with a `scan` of all other pairs.
Arrays are filled by plain loops, which compile in a fraction of the time of NumPy's forms.
"""
