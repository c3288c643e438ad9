"""The Markov chain and its simulator."""
