"""Small simulated fits for the report's tests."""

from functools import cache

import numpy as np
import pandas as pd

from binco import BINCO
from binco.study.networks import make_network

AWKWARD = ["</script>", "=1+1", "a&b", '<img src=x onerror="alert(1)">', 'x,"y";-z', "{{ 7 }} 基因"]


@cache
def simulated():
    """The best connected variables have the awkward names, and the last has no true edge."""
    network = make_network("hub", p=60)
    order = np.argsort(-network.adjacency.sum(axis=1), kind="stable")
    names = AWKWARD + [f"probe{k}" for k in range(len(AWKWARD), 60)]
    table = pd.DataFrame(network.sample(120, seed=0)[:, order], columns=names)
    return table.assign(lonely=np.random.default_rng(0).standard_normal(120))


@cache
def fitted(rule="calibrated"):
    return BINCO(rule=rule, n_resamples=50, weaknesses=[]).fit(simulated())


@cache
def adjusted():
    covariates = pd.DataFrame(
        {"<b>site": np.repeat(["_north", r"$\nope^$"], 60), "PC1": np.linspace(0, 1, 120)}
    )
    groups = pd.Series(np.arange(120) // 2, name="mouse")
    return BINCO(n_resamples=20).fit(simulated(), covariates=covariates, groups=groups)
