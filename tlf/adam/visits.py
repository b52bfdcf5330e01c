"""Visits that have a meaning of their own."""

BASELINE_VISIT = "Baseline"
UNSCHEDULED = "(?i)unsched"
"""A pattern for VISIT."""
