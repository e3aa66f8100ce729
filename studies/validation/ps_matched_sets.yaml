title: Matched sets against PS
procedure: matched_case_control
solve_for: sample_size
design:
  alpha: 0.025
  uptake_controls: 0.95
  controls_per_case: 5
  power: 0.9
  correlation: 0.2
  ve: 0.8
expect_source: Dupont's program PS, with exact normal quantiles.
report: {digits: 5}
expect:
  n_cases: 61
  power: 0.90052
