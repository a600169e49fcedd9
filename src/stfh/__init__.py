"""Bayesian spatio-temporal Fay-Herriot small area estimation."""
