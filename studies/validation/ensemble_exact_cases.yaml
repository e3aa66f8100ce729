title: "The case target of the ENSEMBLE trial"
procedure: exact_cases
solve_for: sample_size
design:
  power: 0.9
  alpha: 0.025
  ve: 0.6
  ve_margin: 0.3
  crossing: [first, stable]
expect_source: >-
  gsDesign 3.10.1, nBinomial1Sample. The first crossing, 154, is the ENSEMBLE trial's target.
report: {digits: 5}
expect:
  cases: [154, 160]
  cases_first: [154, 154]
  cases_stable: [160, 160]
  success_at_most: [51, 53]
  power: [0.90807, 0.91198]
