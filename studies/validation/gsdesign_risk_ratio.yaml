title: "Risk ratios against gsDesign"
procedure: risk_ratio
solve_for: power
design:
  test: farrington_manning
scenarios:
  - {alpha: 0.025, p_control: 0.02, p_vaccine: 0.006, ve_margin: 0.3, n_vaccine: 2115, n_control: 2115}
  - {alpha: 0.025, p_control: 0.008, p_vaccine: 0.0024, ve_margin: 0.3, n_vaccine: 6870, n_control: 13740}
  - {alpha: 0.005, p_control: 0.008, p_vaccine: 0.0016, ve_margin: 0.5, n_vaccine: 17452, n_control: 5818}
expect_source: >-
  gsDesign 3.10.1, nBinomial; rpact 4.3.0 agrees.
report: {digits: 9}
expect:
  power: [0.800112483 +- 1.0e-7, 0.950001672 +- 1.0e-7, 0.900020053 +- 1.0e-7]
