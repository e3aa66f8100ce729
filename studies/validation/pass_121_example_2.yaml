title: "PASS chapter 121, Example 2"
procedure: burden_of_illness
solve_for: power
design:
  alpha: 0.05
  sides: 2
  n_per_group: 858
  p_control: 0.15
  p_vaccine: 0.105
  mean_vaccine: 3.7
  mean_control: 4.5
  sd: 1.5
expect_source: >-
  PASS chapter 121, Tests for Vaccine Efficacy with Composite Efficacy Measure using the Ratio of Two Means,
  Example 2.
report: {digits: 5}
expect:
  power: [0.9785]
  n_vaccine: [858]
  n_control: [858]
  n_total: [1716]
  rr: [0.576]
  sd_vaccine: [1.5]
  sd_control: [1.5]
  ve_boi: [0.424]
  ve: [0.3]
