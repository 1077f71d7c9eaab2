# Fit the medium-scale model to the US forecasts, beside the paper's estimates:
#     snakemake --cores 8 --configfile examples/medium/config.yaml -- us
specifications:
  medium:
    label: The medium-scale model, with textbook eta and spending persistence
    model: medium
    countries: [us]
    hold: {eta: 1, p_s: 0.9}
    draws: 500

posterior:
  model: medium
  countries: [us]
  sensitivity: {prior_width_factor: null, model_error_factor: null, other_exit: true}
