title: A case series against SCCS
procedure: self_controlled
solve_for: sample_size
design:
  power: 0.8
  alpha: 0.025
  relative_incidence: 2.5
  risk_window: 21 days
  observation: 365 days
  share_vaccinated: 0.75
expect_source: The R package SCCS 1.7.
report: {digits: 5}
expect:
  cases: 143
  power: 0.80077
