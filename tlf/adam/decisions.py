"""The decisions of ADHYP on a hypothesis that has no test at an analysis."""

NOT_TESTED, ALREADY_REJECTED = "Not tested", "Already rejected"
