# From raw FIADB tables to a report. PLOT, COND and TREE of each state are read from data_dir,
# and downloaded there from FIA DataMart when absent.
simulation:
  enabled: false

application:
  source: fiadb
  fiadb:
    states: [RI]
    attribute: carbon # change the label and unit below with it
  years: 2008-2021
  # canopy: resources/downloads/nlcd # annual GeoTIFFs, averaged by county as the predictor

figures:
  label: Carbon density
  unit: Mg/ha
