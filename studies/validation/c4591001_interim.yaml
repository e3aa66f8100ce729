title: "Protocol C4591001, the chance of success"
procedure: exact_cases
solve_for: power
design:
  alpha: 0.025
  ve_margin: 0.3
  ve: [0.3, 0.5, 0.6, 0.7]
interim:
  cases: [32, 62, 92, 120, 164]
  success_at_most: [6, 15, 25, 35, 53]
  futility_at_least: [15, 26, 35]
expect_source: >-
  Protocol C4591001, with futility obeyed. At an efficacy of 0.7 the protocol prints >0.999; the figure here is
  that of gsDesign's gsBinomialExact.
report: {digits: 5}
expect:
  power: [0.021, 0.439, 0.866, 0.9945]
