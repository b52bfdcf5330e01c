"""Expressions over columns that every stage shares: text, codes, dates and flags."""
