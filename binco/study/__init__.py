"""What the notebooks share: networks, one replicate, the store, and the published numbers."""

RESUMES = "Finished replicates are kept, and a rerun resumes."
