title: "PASS chapter 111, Example 2"
procedure: low_incidence
solve_for: power
design:
  alpha: 0.025
  n_per_group: 6341
  p_control: 0.004
  p_vaccine_margin: 0.005
  p_vaccine: 0.002
expect_source: >-
  PASS chapter 111, Non-Inferiority Tests for Vaccine Efficacy with Extremely Low Incidence, Example 2.
report: {digits: 5}
expect:
  power: [0.80002]
  n_vaccine: [6341]
  n_control: [6341]
  n_total: [12682]
  ve_margin: [-0.25]
  ve: [0.5]
