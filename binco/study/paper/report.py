"""The verification report: one self-contained HTML page, and its Markdown twin."""

import base64
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import jinja2
import pandas as pd

from binco.study.paper.causes import explain, under_narrow_ideal
from binco.study.paper.claims import check_claims
from binco.study.paper.figures import FIGURES, make_figure
from binco.study.paper.sensitivity import describe_networks
from binco.study.paper.tables import make_table
from binco.study.paper.verification import ROWS, verdict, verify
from binco.study.runner import Study
from binco.study.settings import STUDIES
from binco.study.table import Table

_TITLE = "Verification of Li, Hsu, Peng and Wang (2013)"


@dataclass(frozen=True)
class Picture:
    path: Path
    caption: str

    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.path.read_bytes()).decode()


Block = str | Table | Picture


def write_report(study: Study) -> pd.DataFrame:
    """Write every table and figure, verification.csv and the report; return the 150 numbers."""
    numbers = explain(study, verify(study))
    numbers.to_csv(study.results / "verification.csv", index=False, float_format="%.4f")
    for name in FIGURES:
        make_figure(study, name)
    sections = _sections(study, numbers)
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = files("binco.study.paper").joinpath("report.html.j2").read_text(encoding="utf-8")
    page = environment.from_string(template).render(title=_TITLE, sections=sections)
    (study.results / "report.html").write_text(page, encoding="utf-8")
    parts = [f"# {_TITLE}"]
    for heading, blocks in sections.items():
        parts += [f"## {heading}", *map(_markdown, blocks)]
    (study.results / "report.md").write_text("\n\n".join(parts) + "\n", encoding="utf-8")
    return numbers


def agreement(numbers: pd.DataFrame) -> Table:
    """How many numbers of each kind agree, and how many the equivalence test confirms."""
    flags = {
        "Published": 1,
        "Agree": numbers["verdict"] == "agrees",
        "Shown equivalent": numbers["equivalence_p"] < 0.05,
    }
    counts = pd.DataFrame(flags).groupby(numbers["metric"].rename("Metric"), sort=False).sum()
    counts.loc["all"] = counts.sum()
    note = (
        "A number agrees if ours is within 0.025 for an FDR, 0.05 for a power or MPE, and a factor "
        "of 2 or 0.01 for an SD. It is shown equivalent if two one-sided tests at 5% put it there."
    )
    return Table("Agreement with Tables 1 to 7", counts, note)


def _sections(study: Study, numbers: pd.DataFrame) -> dict[str, list[Block]]:
    pictures = {name: Picture(study.figures / f"{name}.png", FIGURES[name][1]) for name in FIGURES}
    agreeing, claims = (numbers["verdict"] == "agrees").sum(), check_claims(study)
    holding = (claims.values["Verdict"] == "holds").sum()
    causes = numbers.loc[numbers["verdict"] == "differs", "cause"].value_counts()
    distinct = numbers.drop_duplicates(["alpha", "metric", "published", "reproduced"])["verdict"]
    narrowly = sum(
        verdict(row.metric, row.published, under_narrow_ideal(study, row)) == "agrees"
        for row in numbers.itertuples()
    )
    networks = {**ROWS[2], "power-law, weak": "weak", "power-law, very weak": "very-weak"}
    return {
        "Summary": [
            f"{agreeing} of the {len(numbers)} numbers in Tables 1 to 7 agree, and {holding} of "
            f"{len(claims.values)} claims made in words hold. Some numbers stand in several "
            f"tables; counted once, {(distinct == 'agrees').sum()} of {len(distinct)} agree. "
            f"{study.description}",
            pictures.pop("verification"),
            agreement(numbers),
        ],
        "Claims": [claims.save(study.results / "claims")],
        "Differences": [
            "The authors' networks are unpublished, and our hub and empirical networks have "
            "weaker signal than the paper states. Three suspects are tried on each number that "
            "differs, and one is named only if it closes the gap. Definition of the ideal: ours "
            "is the best over every λ and l examined, but the paper may mean the chosen ones "
            f"alone. That was tried after the results were seen; with it, {narrowly} numbers "
            "would agree. Network: the power agrees once scaled by the ratio of ideal powers, by "
            "both definitions. Choice of l: the number agrees before section 2.5 lowers the "
            "weakness l from 1. "
            "docs/differences.md has the detail.",
            Table("Causes", causes.rename_axis("Cause").to_frame("Numbers")),
            describe_networks(study, networks),
            _listing("Every number that differs", numbers[numbers["verdict"] == "differs"]),
        ],
        "Tables": [make_table(study, number) for number in ROWS],
        "Figures": list(pictures.values()),
        "GSE6532": [
            "The project has not run the full GSE6532 series of section 4, so none of that "
            "section's findings is verified here, and the paper's probe list is replaced by a "
            "stand-in. results/gse6532_subset/findings.md holds the same analysis of a real "
            "255-tumour subset; make gse6532 downloads and analyses the whole series."
        ],
        "All numbers": [_listing("All numbers", numbers.drop(columns=["cause", "evidence"]))],
        "This run": [
            "make verify recomputes stored replicates drawn at random. Each file under "
            "results/replicates records its setting, seed, software and hardware.",
            Table(
                "Software and hardware",
                pd.DataFrame(study.origins(STUDIES["paper"])).set_index("binco"),
                study.description,
            ),
        ],
    }


def _listing(caption: str, numbers: pd.DataFrame) -> Table:
    labelled = numbers.astype({"alpha": str}).set_index(["table", "setting", "alpha", "metric"])
    if "cause" in labelled:
        labelled = labelled.drop(columns=["verdict", "equivalence_p"])
    return Table(caption, labelled, "Intervals cover 95% of the Monte Carlo error.")


def _markdown(block: Block) -> str:
    if isinstance(block, Picture):
        return f"![{block.caption}](../figures/{block.path.name})\n\n{block.caption}"
    return block if isinstance(block, str) else block.markdown().rstrip()
