title: "Zhu and Lakkis, negative binomial rates"
procedure: rate_ratio
solve_for: sample_size
design:
  power: 0.8
  alpha: 0.025
  rate_control: 0.8
  ve: 0.15
  exposure: 0.75
  dispersion: 0.4
  null_variance: restricted
expect_source: >-
  Zhu and Lakkis's case in PASS, as the repository kimmingul/samplesize transcribes it.
report: {digits: 5}
expect:
  n_vaccine: [1311]
  n_control: [1311]
  power: [0.80008]
