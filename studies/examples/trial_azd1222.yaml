# The US trial of AZD1222 (D8110C00001), as amendment 6 of its protocol states it in sections 9.1, 9.2 and 9.4.4.
# Inputs marked "Ours" are not the protocol's. It analyses by Poisson regression; we take the exact test of the split.
# Its power is over 90%, and at the interim over 70% at an efficacy of 70% and over 90% at 75%: see the table `looks`.
# Four secondary endpoints follow in a fixed order. They are left out, as we have no assumptions for them.
format: 1
title: AZD1222, as its protocol states it
procedure: exact_cases
solve_for: power
design:
  alpha: 5%
  sides: 2
  ve: 60%
  ve_margin: 30%
  ve_observed_at_least: 50%
  allocation: "2:1"
  enrol_total: 30,000
  p_control: 0.8%
  dropout: 0
interim:
  cases: [75, 150]
  nominal_alpha: [0.31%, 4.9%]
scenarios:
  - {name: as designed}
  - {name: efficacy 70%, ve: 70%}
  - {name: efficacy 75%, ve: 75%}
report:
  primary: as designed
  labels: {vaccine: AZD1222, control: placebo}
  sources:
    ve: The protocol.
    ve_margin: The protocol.
    ve_observed_at_least: The protocol.
    p_control: The protocol's attack rate. Ours is the reading of it as that with placebo.
    dropout: Ours. We take all who are randomised to count.
