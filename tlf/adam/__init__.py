"""What the analysis datasets mean, for the derivations that make them and the programs that read them."""
