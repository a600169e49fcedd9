# How often the intervals cover on an inventory like yours. The population is made of your own
# plots, so its true values are known, and each replicate samples it as you did.
replicates: 10
models: [calibrated]

simulation:
  population: resampled

application:
  source: fiadb
  fiadb:
    states: [RI]
  # For a table of your own, in place of source and fiadb:
  # plots: data/plots.csv # area, year, plot, value
  # areas: data/areas.gpkg
  # predictors: data/canopy.csv
