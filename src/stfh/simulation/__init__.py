"""The simulation study: a population of 1-km units, samples from it, and how estimators fare."""
