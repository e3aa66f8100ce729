title: "PASS chapter 209, Example 2"
procedure: case_control_interval
solve_for: sample_size
design:
  method: mantel_haenszel
  confidence: 0.95
  width: 0.24
  ve: 0.8
  uptake_controls: 0.2
  allocation: {cases: 1, controls: 4}
expect_source: >-
  PASS chapter 209, Confidence Intervals for Vaccine Efficacy using an Unmatched Case-Control Design, Example 2
  (O'Neill's study with four controls to a case).
report: {digits: 5}
expect:
  n_cases: [281]
  n_controls: [1124]
  n_total: [1405]
  width: [0.23969]
  relative_width: [0.29961]
  uptake_cases: [0.04762]
  ve_lower: [0.64700]
  ve_upper: [0.88669]
