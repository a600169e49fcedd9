# Real FIA plots of California's 58 counties, 2008 to 2021. data.rds is read from data_dir, and
# downloaded there when absent.
models:
  - {name: full, prior_scale: 100}
  - {name: sub1, prior_scale: 100}
  - {name: sub2, prior_scale: 100}
  - calibrated

simulation:
  enabled: false

application:
  source: california
  revisit: 10 # these plots have no ids, and FIA returns to each every ten years in the West

figures:
  label: Carbon density
  unit: Mg/ha
