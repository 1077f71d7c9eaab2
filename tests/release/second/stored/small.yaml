format_version: 1
starts: 16
max_duration: 10
specifications:
  baseline: {hold: {eta: 1, s_c: 0.9}, figures: false}
countries:
  us:
    data:
      summary: {file: data_raw/published/expectations_us.csv, forecasters: 43}
posterior:
  hold: {eta: 1, s_c: 0.9, beta: 0.995, phi_pi: 1.5, phi_y: 0.125, phi_xi: 0}
  model_error: 0.5
  runs: 2
  particles: 100
  max_duration: 4
  sensitivity: {prior_width_factor: null, model_error_factor: null}
scenarios:
  spending: {size: 1, quarters: 4, scales: [0.5], horizon: 20}
  guidance: {guidance: 2, exits: [taylor], scales: [0.5], horizon: 20}
bootstrap: {draws: 10, starts: 4, pilots: 2}
profiles: {specification: null}
coverage: {specifications: []}
