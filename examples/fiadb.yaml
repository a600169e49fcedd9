# From raw FIADB tables to a report. PLOT, COND, TREE and the POP tables of each state are read
# from data_dir, and downloaded there from FIA DataMart when absent.
simulation:
  enabled: false

application:
  source: fiadb
  fiadb:
    states: [RI]
    attribute: carbon # basal-area and forest-area need no TREE table
    # where: OWNGRPCD == 40 and DIA >= 5
  years: 2008-2021
  # predictors: forest.csv # from `stfh canopy --download --out forest.csv`
  # canopy: resources/downloads/nlcd # or annual rasters, zipped or not, averaged by county
