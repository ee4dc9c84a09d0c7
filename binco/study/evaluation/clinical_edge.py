"""Which pair of clinical variables has the frequency that the paper gives for age and ER status."""

import pandas as pd

from binco.study.evaluation.tumours import PUBLISHED
from binco.study.experiments.settings import Record

MARGIN = 0.05
NAMED, MISLABELLED, ANOTHER = "the named pair leads", "may be mislabelled", "another pair leads"


def summarise(runs: pd.DataFrame, strengths: pd.DataFrame, patients: int, n_genes: int) -> Record:
    """The record of a run of notebook 14, which `Output.results` saves as summary.json.

    pairs : by name, such as "age-er": the columns of `strengths`, and its lowest frequency and
        highest frequency over the `runs` (a count) at the paper's penalty.
    leader : the pair with the highest mean frequency there.
    verdict : `NAMED` if that is age-er; `MISLABELLED` if it is another, within `MARGIN` of the
        published frequency; or else `ANOTHER`.
    age_er_ahead : in how many of the `cases`, every run at every penalty, it beats age-tamoxifen.
    """
    at_paper = pd.DataFrame(runs.xs(PUBLISHED["lam"], level="lam"))
    spans = {"lowest frequency": at_paper.min(), "highest frequency": at_paper.max()}
    leader = at_paper.mean().idxmax()
    is_near = abs(at_paper[leader].mean() - PUBLISHED["age_er_frequency"]) < MARGIN
    return {
        "patients": patients,
        "simulated_genes": n_genes,
        "runs": len(at_paper),
        "pairs": strengths.assign(**spans).to_dict("index"),
        "leader": leader,
        "verdict": NAMED if leader == "age-er" else MISLABELLED if is_near else ANOTHER,
        "age_er_ahead": int((runs["age-er"] > runs["age-tamoxifen"]).sum()),
        "cases": len(runs),
    }
