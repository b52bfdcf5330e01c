"""What a run has to say about the data: errors, warnings and queries."""
