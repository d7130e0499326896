"""Statistics of Markov chains: saved draws, and the steps of a kernel."""
