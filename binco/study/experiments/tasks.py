"""One replicate: draw a data set, analyse it, and keep the few counts that the tables need.

A *task* is one such analysis. It is a function of the replicate's key, and of what
`sources.source_of` gives for its setting.
"""

from collections.abc import Callable
from typing import Any

from binco._utils import arguments
from binco._utils.threads import one_blas_thread
from binco.study.experiments import (
    default_rule_tasks,
    paper_tasks,
    regression_tasks,
    selector_tasks,
    store,
    theory_tasks,
)
from binco.study.experiments.settings import Key, Record

TASKS: dict[str, Callable[[Key, Any], Record]] = {
    **paper_tasks.TASKS,
    **default_rule_tasks.TASKS,
    **selector_tasks.TASKS,
    **regression_tasks.TASKS,
    **theory_tasks.TASKS,
}


def can_compute(key: Key) -> bool:
    """The earlier versions of the paper's tasks still exist. Those of the others do not."""
    if key.setting.task in paper_tasks.TASKS:
        return key.method_version <= key.setting.method_version
    return key.method_version == key.setting.method_version


def compute(key: Key, source: Any) -> Record:
    arguments.check_choice("task", key.setting.task, tuple(TASKS))
    with one_blas_thread():
        return TASKS[key.setting.task](key, source)


def compute_in_a_worker(place: int, key: Key, source: Any) -> tuple[int, Record, Record]:
    """With the job's `place` in its list, and the worker's own software and hardware."""
    return place, compute(key, source), store.origin()
