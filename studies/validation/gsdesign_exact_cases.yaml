title: "The exact test with unequal groups against gsDesign"
procedure: exact_cases
solve_for: sample_size
design:
  crossing: stable
scenarios:
  - {power: 0.8, alpha: 0.025, ve: 0.5, ve_margin: 0.15, allocation: {vaccine: 3, control: 2}}
  - {power: 0.95, alpha: 0.025, ve: 0.95, ve_margin: 0.7, allocation: {vaccine: 2, control: 3}}
  - {power: 0.8, alpha: 0.05, ve: 0.6, ve_margin: 0.3, allocation: {vaccine: 4, control: 1}}
expect_source: >-
  gsDesign 3.10.1, nBinomial1Sample.
report: {digits: 9}
expect:
  cases_first: [118, 59, 95]
  cases_stable: [120, 67, 104]
  success_at_most: [56, 5, 68]
  alpha_attained: [0.024364087 +- 1.0e-7, 0.023788094 +- 1.0e-7, 0.037778273 +- 1.0e-7]
  power: [0.825363059 +- 1.0e-7, 0.978962726 +- 1.0e-7, 0.817405370 +- 1.0e-7]
