"""What the records of DS stand for."""

RANDOMIZED = "DSDECOD = 'RANDOMIZED'"
