"""Alters simulated extracts one variable at a time, to show that no number changes in silence."""
