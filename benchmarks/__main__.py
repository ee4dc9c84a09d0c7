"""`make bench`: speed and memory, beside the R packages that are installed."""

import argparse
import platform

from benchmarks import agreement, cautions, few_pairs, fits, paths, peers, reading, report_page
from binco.study.experiments.store import origin

PARTS = {
    "path": paths.hub_path,
    "uppsala": paths.uppsala_path,
    "mixture": agreement.mixture_fit,
    "liu": agreement.debiased_test,
    "fit": fits.default_fit,
    "infer": fits.infer_real_sets,
    "scale": fits.growth_with_p,
    "reading": reading.large_table,
    "report": report_page.large_report,
    "cautions": cautions.missed_and_false_alarms,
    "quick": paths.quick_path,
    "few-pairs": few_pairs.misses_by_size,
    "study": fits.whole_study,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
chosen = parser.parse_args().parts or list(PARTS)
if unknown := set(chosen) - set(PARTS):
    parser.error(f"unknown part {', '.join(sorted(unknown))}; choose from {', '.join(PARTS)}")

print(", ".join(f"{name} {value}" for name, value in origin().items()), platform.processor())
print("R packages:", ", ".join(f"{k} {v}" for k, v in peers.installed().items()) or "none")
for part in chosen:
    print(f"\n[{part}] {PARTS[part].__doc__}", flush=True)
    PARTS[part]()
