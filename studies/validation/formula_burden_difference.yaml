title: "The difference in burden of illness, from the formula"
procedure: burden_of_illness
solve_for: sample_size
design:
  test: difference
  p_control: 0.15
  power: 0.9
  alpha: 0.05
  sides: 2
  ve: 0.3
  mean_vaccine: 3.7
  mean_control: 4.5
  sd_vaccine: 1.2
  sd_control: 1.5
scenarios:
  - {allocation: {vaccine: 1, control: 1}}
  - {allocation: {vaccine: 2, control: 1}}
  - {allocation: {vaccine: 1, control: 2}}
expect_source: >-
  Not published, and not another program's answer. Computed apart from vebatch, with mpmath, from the statistic
  and variances in section 2 of Callegaro, Curran and Matthews (2020), with the risk and the cases' mean score
  pooled under the null hypothesis.
report: {digits: 7}
expect:
  n_vaccine: [557, 821, 423]
  n_control: [557, 411, 846]
  power: [0.9002747, 0.9005295, 0.9005919]
