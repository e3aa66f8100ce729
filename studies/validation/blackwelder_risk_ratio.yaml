title: "Blackwelder's risk ratio with a margin"
procedure: risk_ratio
solve_for: power
design:
  alpha: 0.05
  n_per_group: 1044
  p_control: 0.04
  ve: 0.9
  ve_margin: 0.7
expect_source: >-
  Blackwelder's case in PASS, as the repository kimmingul/samplesize transcribes it.
report: {digits: 5}
expect:
  power: [0.79373]
