# The paper's study: 100 replicates of its three models, with its priors.
replicates: 100
models: [full, sub1, sub2]
prior_scale: 100

simulation:
  population: paper
  # The paper used NLCD canopy cover and FIA's own plot counts. With those files at hand:
  # canopy: resources/downloads/nlcd
  # sizes: resources/downloads/conus_carbon_county_data.csv

# The application uses the authors' archive (doi:10.5061/dryad.4mw6m90kf) when data_dir holds
# conus_carbon_county_data.csv, conus_counties.geojson and conus_car_W_matrix.txt, and the first
# replicate otherwise. This is untested against the real archive: if its columns have other
# names, the error lists them, and `predictor` and `columns` take the right ones.
application:
  source: archive
  design: simple # the paper's reading: equal weights and independent years
  predictor: [tcc]
  # columns: {area: fips, mean: carbon_mean, var: carbon_var}

figures:
  model: full
  label: Carbon density
  unit: Mg/ha
