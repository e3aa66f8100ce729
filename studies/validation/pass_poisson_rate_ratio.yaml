title: "A ratio of Poisson rates with a margin"
procedure: rate_ratio
solve_for: sample_size
design:
  power: 0.9
  alpha: 0.025
  rate_control: 2.2
  rate_vaccine: 1.8
  ve_margin: -0.2
  exposure: 2.5
expect_source: >-
  PASS, as the tests of statsmodels transcribe it.
report: {digits: 5}
expect:
  n_vaccine: [29]
  n_control: [29]
  power: [0.90056]
