"""What the notebooks share. Data takes one path, and words come only at its end:

    setting -> data set -> stored replicate -> outcomes -> table, finding or claim -> page

CONTRIBUTING.md says which folder holds which step.
"""

RESUMES = "Finished replicates are kept, and a rerun resumes."
