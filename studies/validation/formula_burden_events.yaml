title: "Burden of illness at a fixed number of cases, from the formula"
procedure: burden_of_illness_events
solve_for: sample_size
design:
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
  Not published, and not another program's answer. Computed apart from vebatch, with mpmath, from Appendix A of
  Callegaro, Curran and Matthews (2020).
report: {digits: 7}
expect:
  cases: [158, 158, 199]
  power: [0.9009836, 0.9017032, 0.9008212]
