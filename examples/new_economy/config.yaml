# A made-up economy with synthetic forecasts. Copy the entry under `countries:` in
# config/config.yaml, then run `snakemake --cores 8 example`.
countries:
  example:
    label: Example (synthetic)
    duration: null # read from the rate forecasts
    data:
      survey: 2020Q2
      activity: output
      anchor: 2019Q4 # the last quarter with no gap
      trend: 1.8 # this and the next two are in percent a year
      long_run_inflation: 2.0
      floor: 0.25
      panel:
        path: examples/new_economy/panel.csv
        licensed: false
        units: growth
