# The euro area in the first round of the pandemic. It reads the same files as `euro_area`:
#     snakemake --cores 8 euro_2020 --configfile examples/euro_2020/config.yaml
# Add `--config source=download` if they are not there yet.
countries:
  euro_2020:
    label: Euro area, 2020Q2
    optional: true
    scorecard: false # the paper does not cover it
    duration: null # the rate forecasts show no exit, so it is at least 11 quarters
    data:
      survey: 2020Q2
      anchor: 2019Q4
      floor: 0
      ecb: data_raw/ecb
