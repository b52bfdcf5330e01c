"""Dummy arms for a dry run before database lock. Applied to each extract as it is read."""
