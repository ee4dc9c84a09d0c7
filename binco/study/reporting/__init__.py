"""Saving results as records, and putting them into words. Nothing here reads words back."""
