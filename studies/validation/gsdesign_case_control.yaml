title: An unmatched case-control study against gsDesign
procedure: case_control_test
solve_for: power
design:
  alpha: 0.025
  uptake_controls: 0.3
  ve: 0.95
  n_cases: 19
  n_controls: 55
expect_source: The formula of gsDesign 3.10.1, nBinomial; the exact power by a separate enumeration.
report: {digits: 5}
expect:
  power: 0.80466
  power_exact: 0.86762
