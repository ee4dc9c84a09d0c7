"""Every simulated setting of the study, in one table."""

from dataclasses import dataclass, replace

# Section 3.1's grid, for half-samples of 200 rows.
HALF_SAMPLE_LAMS = (100.0, 90.0, 80.0, 70.0, 60.0, 50.0, 40.0)
FIGURE_2_LAMS, FIGURE_1_LAM = (160.0, 135.0, 114.0, 96.0), 135.0
STABILITY_WEAKNESSES = (1.0, 0.8, 0.5)
# The calibrated rule was developed on network seed 99, and fixed before this one was drawn.
REPORTING_NETWORK_SEED = 2026


@dataclass(frozen=True)
class Setting:
    """A network, how it is sampled, and which analysis each sample gets.

    `task` is "paper" (BINCO on bootstrap resamples), "stability" (BINCO and stability selection
    on half-samples), "illustration" (Figures 1 to 3), "readings" (the other reading of section
    2.5) or "comparison" (all methods).
    """

    kind: str = "power-law"
    signal: str = "strong"
    p: int = 500
    n: int = 200
    distribution: str = "normal"
    module_size: int = 100
    network_seed: int = 0
    task: str = "paper"

    def shrunk(self, divisor: int) -> "Setting":
        return replace(self, p=max(self.p // divisor, 20))


def _panel(**changes: object) -> Setting:
    base = Setting(network_seed=REPORTING_NETWORK_SEED, task="comparison")
    return replace(base, **changes)  # type: ignore[arg-type]


SETTINGS = {
    "illustration": Setting(task="illustration"),
    "power-law": Setting(),
    "empirical": Setting("empirical"),
    "hub": Setting("hub"),
    "empty": Setting("empty"),
    "p-800": Setting(p=800),
    "p-1000": Setting(p=1000),
    "weak": Setting(signal="weak"),
    "very-weak": Setting(signal="very-weak"),
    "n-500": Setting(signal="very-weak", n=500),
    "n-1000": Setting(signal="very-weak", n=1000),
    "half-strong": Setting(task="stability"),
    "half-weak": Setting(signal="weak", task="stability"),
    "modules-of-50": Setting(module_size=50),
    "heavy-tailed": Setting(distribution="t"),
    "skewed": Setting(distribution="skewed"),
    **{f"draw-{seed}": Setting(network_seed=seed) for seed in range(1, 6)},
    "small-hubs": Setting("small-hubs"),
    "reading-b": Setting(task="readings"),
    "reading-b-weak": Setting(signal="weak", task="readings"),
    "reading-b-very-weak": Setting(signal="very-weak", task="readings"),
    "reading-b-empirical": Setting("empirical", task="readings"),
    "reading-b-hub": Setting("hub", task="readings"),
    "panel-power-law": _panel(),
    "panel-power-law-weak": _panel(signal="weak"),
    "panel-power-law-very-weak": _panel(signal="very-weak"),
    "panel-hub": _panel(kind="hub"),
    "panel-hub-weak": _panel(kind="hub", signal="weak"),
    "panel-empirical": _panel(kind="empirical"),
    "panel-random": _panel(kind="random"),
    "panel-chain": _panel(kind="chain"),
    "panel-band": _panel(kind="band"),
    "panel-clusters": _panel(kind="clusters"),
    "panel-fitted-gse6532": _panel(kind="fitted-gse6532", p=227),
    "panel-fitted-uppsala": _panel(kind="fitted-uppsala"),
    "panel-empty": _panel(kind="empty"),
    "wider-n-100": _panel(n=100),
    "wider-n-1000": _panel(signal="very-weak", n=1000),
    "wider-p-100": _panel(p=100),
    "wider-p-1000": _panel(p=1000),
    "wider-heavy-tailed": _panel(distribution="t"),
    "wider-skewed": _panel(distribution="skewed"),
}

# The settings that each notebook reads.
STUDIES = {
    "method": ["illustration"],
    "stability": ["half-strong", "half-weak"],
    "topology": ["power-law", "empirical", "hub", "empty"],
    "dimension": ["power-law", "p-800", "p-1000"],
    "signal": ["power-law", "weak", "very-weak"],
    "sample-size": ["very-weak", "n-500", "n-1000"],
    "side-claims": ["power-law", "half-strong", "modules-of-50", "heavy-tailed", "skewed"],
}
STUDIES["paper"] = list(dict.fromkeys(name for names in STUDIES.values() for name in names))
DRAWS = [f"draw-{seed}" for seed in range(1, 6)]
# The same data sets under the other reading of section 2.5.
READING_B = {"power-law": "reading-b"} | {
    name: f"reading-b-{name}" for name in ("weak", "very-weak", "empirical", "hub")
}
STUDIES["sensitivity"] = [*READING_B, *DRAWS, "small-hubs", *READING_B.values()]
STUDIES["comparison"] = [name for name in SETTINGS if SETTINGS[name].task == "comparison"]
