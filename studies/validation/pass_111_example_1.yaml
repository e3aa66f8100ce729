title: "PASS chapter 111, Example 1"
procedure: low_incidence
solve_for: sample_size
design:
  power: 0.8
  alpha: 0.025
  p_control: 0.004
  p_vaccine_margin: 0.005
  p_vaccine: [0.002, 0.003]
  dropout: 20%
expect_source: >-
  PASS chapter 111, Non-Inferiority Tests for Vaccine Efficacy with Extremely Low Incidence, Example 1 and its
  dropout table.
report: {digits: 5}
expect:
  power: [0.80002, 0.80002]
  n_vaccine: [6341, 17128]
  n_control: [6341, 17128]
  n_total: [12682, 34256]
  ve_margin: [-0.25, -0.25]
  ve: [0.50, 0.25]
  enrol_vaccine: [7927, 21410]
  enrol_control: [7927, 21410]
  enrol_total: [15854, 42820]
  dropouts_vaccine: [1586, 4282]
  dropouts_control: [1586, 4282]
  dropouts_total: [3172, 8564]
