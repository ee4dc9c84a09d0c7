"""What headings and names reveal: identifiers, samples, genes, annotation."""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

# This many names that look alike are a series, and say nothing about any one of them.
MANY = 3

_SAMPLE = (
    "sample|patient|subject|individual|participant|donor|case|specimen|animal|mouse|tumou?r"
    "|array|cell[ _.]?line|barcode|obs|observation"
)
_VARIABLE = (
    "gene|probe|probe[ _.]?set|transcript|protein|peptide|metabolite|feature|variable|mirna"
    "|compound|(bio)?chemical|analyte|otu|asv|taxon|symbol|entrez|ensembl|hugo|hgnc|uniprot|refseq|id_ref"
)
_SUFFIX = r"s?([ _.-]?(gene|id|name|symbol|no|nr|number|code|barcode)s?\.?)*"
_SAMPLE_HEADING = re.compile(rf"#?(\w+[ _.])?({_SAMPLE}){_SUFFIX}", re.I)
_VARIABLE_HEADING = re.compile(rf"#?({_VARIABLE}){_SUFFIX}", re.I)
_NEUTRAL_HEADING = re.compile(
    r"#|(.*[ _.-])?id|(?-i:.*[a-z]I[Dd])|name|index|row([ _.]?names?)?|unnamed: 0", re.I
)
_ANNOTATION = re.compile(
    r"(gene[ _.]?)?(chr|chrom|chromosome|start|end|stop|strand|length|width|position|gc)"
    r"|baseMean|log2?[ _.]?(FoldChange|FC)|lfcSE|stat|logCPM|AveExpr|[pq][ _.-]?val(ue)?|padj|FDR"
    r"|adj.P.Val|detection.?p.?val.*",
    re.I,
)
_ANNOTATION_WORD = re.compile(
    r"ids?|entrez\w*|locus\w*|chr|chrom\w*|start|end|pos|position|\w*length|len|size|score|weight"
    r"|mass|mw|gc|[pq]val\w*|fdr|rank|index|number|coverage|peptides|mean|average|total|sum|sd"
)
_SYMBOL_HEADING = re.compile(
    r"((external|hgnc|mgi|hugo|gene|feature|pg)[ _.]?)*symbols?|(pg\.)?genes?|identifier"
    r"|(external.)?(gene|feature)[ _.]?names?",
    re.I,
)
_SUMMARY = re.compile(r"(grand )?totals?:?|sum|mean|average|median|sd|stdev|__\w+", re.I)
_SAMPLE_NAMES = re.compile(
    rf"(GSM|[SED]RR|SAMN)\d+.*|(TCGA|GTEX)[-.].+|.+\.(cel|bam)(\.gz)?|({_SAMPLE}|simulated)\W?_?\d+",
    re.I,
)
_VARIABLE_NAMES = re.compile(
    r"ENS[A-Z]*[GTP]\d{6,}.*|.+_(at|st)|ILMN_\d+|A_\d+_P\d+|cg\d{8}|[NX][MRP]_\d+.*|FBgn\d+"
    rf"|AT[1-5]G\d{{5}}|(\w{{3}}-)?(mir|let)-.+|({_VARIABLE}|var)\W?_?\d+",
    re.I,
)
# Large families and famous genes: almost any list of mammalian symbols holds a few.
_GENE_STEM = re.compile(
    r"(ABC[A-G]|AKT|BCL|BRCA|CASP|CCL|CCN[A-E]|CD|CDC|CDK|CDKN|COL|CXCL|CYP|EIF|ERBB|ESR|FGF"
    r"|FOX[A-P]|GATA|HOX[A-D]|IL|JAK|KIF|KRT|MAPK|MCM|MMP|PIK|RAB|RAD|RP[LS]|SLC|SMAD|SOX|STAT"
    r"|TMEM|TP|WNT|ZNF)\d\w*|(ACTB|BRAF|EGFR|GAPDH|KRAS|MYC|PTEN|TNF|VEGFA)",
    re.I,
)


def is_identifier_heading(heading: str) -> bool:
    return bool(heading_kind(heading) or _NEUTRAL_HEADING.fullmatch(heading))


def says_id(heading: str) -> bool:
    return bool(re.search(r"(?i)(id|name|code|^id_ref)s?$", heading))


def company(names: Sequence[str]) -> np.ndarray:
    """For each name, how many look like it, itself included.

    Names look alike if they differ only in their numbers. Half as much weight goes to those that
    share the last word, as Ann_tumor and Bob_tumor do, or the first of a code, as in TCGA-A1-A0SD.
    """
    styles = [re.sub(r"\d+", "0", name) for name in names]
    parts = [re.split(r"[\W_]+", style) for style in styles]
    firsts = [part[0] if "0" in style else style for part, style in zip(parts, styles, strict=True)]
    lasts = [part[-1] for part in parts]
    return np.max([_shared(styles), _shared(firsts) / 2, _shared(lasts) / 2], axis=0)


def _shared(keys: list[str]) -> np.ndarray:
    counts = Counter(keys)
    return np.array([counts[key] for key in keys])


def is_annotation_heading(heading: str) -> bool:
    """Numbers about a gene that sit beside its counts, as featureCounts or DESeq2 write them."""
    return bool(_ANNOTATION.fullmatch(heading)) or is_summary(heading)


def hints_at_annotation(heading: str) -> bool:
    return any(map(_ANNOTATION_WORD.fullmatch, words(heading)))


def is_symbol_heading(heading: str) -> bool:
    return bool(_SYMBOL_HEADING.fullmatch(heading))


def words(heading: str) -> set[str]:
    return {word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", heading)}


def matches(pattern: str, name: str) -> bool:
    """Only * and ? are special, since MaxQuant's headings hold brackets."""
    return fnmatchcase(name, pattern.replace("[", "[[]"))


def is_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(name))


def heading_kind(heading: str) -> str | None:
    """What a column of names with this heading lists: "samples", "variables" or None."""
    if _SAMPLE_HEADING.fullmatch(heading):
        return "samples"
    return "variables" if _VARIABLE_HEADING.fullmatch(heading) else None


def names_kind(names: Sequence[str]) -> str | None:
    """What these names are, if they follow a known scheme: "samples", "variables" or None."""
    if most_match(_SAMPLE_NAMES, names):
        return "samples"
    return "variables" if are_symbols(names) or most_match(_VARIABLE_NAMES, names) else None


def are_symbols(names: Sequence[str]) -> bool:
    genes = filter(None, map(_GENE_STEM.fullmatch, names))
    return len({(gene[1] or gene[2]).upper() for gene in genes}) >= 3


def most_match(pattern: re.Pattern[str] | str, names: Sequence[str]) -> bool:
    names = names[:: max(1, len(names) // 1000)]
    return 2 * sum(bool(re.fullmatch(pattern, name)) for name in names) > len(names)


def are_row_numbers(names: Sequence[str]) -> bool:
    if not all(name.isdecimal() for name in names):
        return False
    return all(int(name) == int(names[0]) + i for i, name in enumerate(names))
