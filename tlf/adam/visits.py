"""Visits that have a meaning of their own."""

BASELINE_VISIT = "Baseline"
UNSCHEDULED = r"(?i)unsch|unplanned|^uns\b"
"""A pattern for VISIT."""
