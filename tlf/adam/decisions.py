"""The decisions of ADHYP on a hypothesis that has no test at an analysis."""

NOT_TESTED, ALREADY_REJECTED = "Not tested", "Already rejected"
NOT_KNOWN = "Not known"
"""Its own test, or one that can pass it alpha, cannot be made from the extracts."""
