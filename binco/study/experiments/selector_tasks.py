"""The tasks that run the paper's procedure in other ways than the tables do."""

from binco.study.experiments import outcomes, paper_tasks
from binco.study.experiments.counting import most_true_within
from binco.study.experiments.settings import COMPARISON_TARGETS, Key, Record
from binco.study.networks import Network


def _with_a_selector(key: Key, network: Network) -> Record:
    """The paper's procedure. Only the chosen candidate keeps its histograms."""
    record = paper_tasks.TASKS["paper"](key, network)
    found = [outcomes.of_record(record, fdr, key.rule) for fdr in COMPARISON_TARGETS]
    return {
        "n_edges": record["n_edges"],
        "targets": list(COMPARISON_TARGETS),
        "true_and_false": {key.rule: [[row["true"], row["false"]] for row in found]},
        "ideal": [most_true_within(record["candidates"], fdr) for fdr in COMPARISON_TARGETS],
        "kept": [candidate for candidate in record["candidates"] if candidate["chosen"]],
    }


TASKS = {"selector": _with_a_selector}
