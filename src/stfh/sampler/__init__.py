"""Markov chain Monte Carlo for Gaussian area-by-year models. It knows arrays, nothing else."""
