# Every key is described in docs/reference/configuration.md.
format_version: 1

source: auto # raw files where present, else the summary; or published; or download
seed: 2009
starts: 256 # scattered starts of each estimate
max_duration: 200 # multipliers are computed for spells up to this long

specifications:
  published:
    label: Parameters inferred from the paper's figures; not estimated here
    published: true
  baseline:
    label: eta and s_c held about where the paper's figures put them
    hold: {eta: 1e-4, s_c: 0.9}
  unrestricted:
    label: Nothing held
    figures: false
  conventional:
    label: Textbook eta and spending persistence; the US consumption share of 2008
    hold: {eta: 1, p_s: 0.9, s_c: 0.77}
    share_from_fred: s_c # replaces the value above where the FRED files are present
    figures: false
  no_habit:
    label: No habit, one persistence and a one-state spell
    extends: baseline
    hold: {h: 0}
    tie: {p_b: p_s}
    duration: 1
    draws: 500
    figures: false
  no_hump:
    label: Of consumption, only the first quarter is a target
    extends: baseline
    countries: [us]
    horizons: {consumption: [0]}
    draws: 500
    figures: false
  taylor_exit:
    label: Fitted under the Taylor exit
    extends: baseline
    exit: taylor
    draws: 500
    figures: false
  consistent_units:
    label: The rate at an annual rate, and yearly forecasts matched to their year
    extends: baseline
    countries: [us]
    consistent_units: true
    draws: 500
    figures: false

countries:
  us:
    label: United States
    survey_name: Survey of Professional Forecasters
    duration: null # read from the rate forecasts
    data:
      survey: 2009Q1
      activity: consumption
      anchor: null # two quarters before the survey
      potential: null # cbo, or a file: output gaps from it, which other rounds need
      vintage: auto
      trend: survey
      long_run_inflation: survey
      floor: 0.5
      spf: data_raw/spf
      summary:
        file: data_raw/published/expectations_us.csv
        published: true
        forecasters: 43
        annual_horizon: 5
        anchor: 2008Q3
        trend: 2.56
        long_run_inflation: 2.4
        floor: 0.5
        initial: {consumption: -1.69, rate: 0} # the gaps of 2008Q4, from the SPF's own medians
      fred: {consumption: PCECC96, output: GDPC1, potential: GDPPOT, prices: CPIAUCSL, rate: TB3MS}
    paper:
      parameters: data_raw/published/implied_parameters_us.yaml
      figures: {fit: 1, multipliers: 2, endless: 3}
      crowding: in
      stability: saddle
      switch_duration: 7
      without_hump: no_hump
  japan:
    label: Japan
    survey_name: ESP Forecast
    duration: 9 # the paper's choice: there are no rate forecasts
    duration_scan: [4, 20]
    data:
      survey: 2009Q1
      activity: output
      anchor: 2008Q3
      trend: 1.3
      long_run_inflation: 0.98
      panel:
        path: data_raw/jcer
        address: null
        units: growth
        inflation: since_anchor # year on year, but not from before the anchor
        last_horizon: 8
      summary:
        file: data_raw/published/expectations_japan.csv
        published: true
        forecasters: 36
        anchor: 2008Q3
        trend: 1.3
        long_run_inflation: 0.98
        initial: {output: -2.75} # the gap of 2008Q4, from FRED's JPNRGDPEXP as revised since
      fred: {output: JPNRGDPEXP, prices: JPNCPIALLMINMEI} # all items, not core; ends in 2021
    paper:
      parameters: data_raw/published/implied_parameters_japan.yaml
      figures: {fit: 4, multipliers: 5}
      crowding: out
      stability: sink
      best_duration: 9
  euro_area:
    label: Euro area
    survey_name: ECB Survey of Professional Forecasters
    optional: true # built once its files are there; see docs/how-to/euro-area.md
    scorecard: false # the paper does not cover it
    duration: null # read from the rate forecasts
    data:
      survey: 2009Q3
      anchor: null # the last quarter before the slump: 2008Q3
      trend: survey
      long_run_inflation: survey
      floor: null # the ECB's lowest rate until then: 1
      ecb: data_raw/ecb
      gdp: null # a file with your own vintage, in place of FRED's revised series
      fred: {output: CLVMEURSCAB1GQEA19, prices: CP0000EZ19M086NEST}

average: # our answer across models; `average: null` leaves it out
  models: [fiscal_small, fiscal_medium] # each under each exit is a member
  exits: [peg, taylor]
  prior_weights: {} # 1 for each model, unless as in {fiscal_medium: 2}
  consistent_units: true
  model_error: 0.05
  runs: 4 # of each member, and a job each
  particles: 1000
  coverage: # only for `snakemake coverage`
    {countries: [us], surveys: 100, other_surveys: 25, other_models: [habits, capital]}

posterior: # ours, of one model, beside the paper's estimator
  model: habits
  exit: peg
  model_error: 0.05 # a standard deviation, on top of the medians' sampling noise
  priors: {} # replace the model file's, as in {h: {family: beta, mean: 0.8, sd: 0.1}}
  runs: 4 # independent, and a job each
  particles: 1000
  sensitivity: {prior_width_factor: 2, model_error_factor: 3, other_exit: true}
  coverage: {surveys: 200, other_surveys: 100, other_model: capital} # only for `snakemake coverage`

nonlinear: # each fit whose model names a twin, solved in levels; `nonlinear: null` leaves it out
  draws: 500 # of each posterior

briefs: true # one page for each package and country, in results/<country>/briefs

scenarios: # run on the average's draws, or else the posterior's; `scenarios: null` leaves them out
  taxes_later:
    label: 2% of GDP over two years, paid for by later taxes
    size: 1
    quarters: 8
    unit: percent_of_gdp
    set: {phi_g: 0} # all is borrowed, and taxes then rise with the debt
    financing: later taxes
    optional: true # left out if no model has that parameter
  taxes_now:
    label: 2% of GDP over two years, paid for by taxes at once
    size: 1
    quarters: 8
    unit: percent_of_gdp
    set: {phi_g: 1}
    financing: taxes at once
    optional: true
  stimulus:
    label: A package like the US stimulus of 2009
    path: data_raw/published/us_stimulus_2009.csv
    source: &recovery_act >-
      Congressional Budget Office, cost estimate of the conference agreement for H.R. 1, the American
      Recovery and Reinvestment Act, February 2009. We spread its deficits of fiscal 2009 to 2011
      over quarters, and treat them all as purchases, although much was tax cuts and transfers.
  stimulus_announced:
    label: The same package, announced a year ahead
    path: data_raw/published/us_stimulus_2009.csv
    delay: 4
    source: *recovery_act
  guidance:
    label: Four more quarters at the bound
    guidance: 4

mbc: # the main business cycle shock; built where its files are present; `mbc: null` leaves it out
  var_sample: [1955Q1, 2017Q1]
  var_lags: 2
  cycle_quarters: [6, 32]
  sample: [1981Q3, 2017Q1] # of the projections
  crisis: [2008Q3, 2009Q2] # the second sample leaves these quarters out
  control_lags: 2

history: # only for `snakemake history`, which needs individual answers
  rounds: {us: [2009Q1, 2021Q4]} # each country's first and last
  potential: cbo # for the SPF; null takes the paper's anchor in every round
  models: [fiscal_small]
  exits: [peg, taylor]

compare: null # the published models, as in {database: data_raw/mmb.zip}: see docs/how-to/compare.md

bootstrap:
  draws: 1000
  starts: 20 # of the search in every draw
  pilots: 40
  shard: 500 # draws a job
  level: 0.9 # of every band and confidence set

profiles:
  specification: unrestricted
  parameter: eta
  points: 15
  multiplier: {low: -1, high: 3, step: 0.1}
  starts: 48
  draws: 300 # for the cut-off

coverage: # only for `snakemake coverage`
  specifications: [baseline, unrestricted]
  surveys: 200
  draws: 99
  shard: 25

archive:
  include_raw: false # true adds the SPF, ECB and FRED files; licensed panels never go in

consumption_share: {consumption: PCEC, government: GCE, year: 2008}

downloads:
  philadelphia_fed: https://www.philadelphiafed.org/-/media/FRBP/Assets/Surveys-And-Data/
  ecb: https://www.ecb.europa.eu/stats/prices/indic/forecast/shared/files/SPF_individual_forecasts_by_round.zip
  fred_api: https://api.stlouisfed.org/fred
  fred_csv: https://fred.stlouisfed.org/graph/fredgraph.csv
  bcadata: https://raw.githubusercontent.com/VFCI/bcadata/3cf61c17596ad2e884bb6d636d3b46075710cc57/data-raw/original_bcadata.csv
  timeout: 30
  attempts: 4
