"""The paper's tables, figures and claims, made from stored replicates."""
