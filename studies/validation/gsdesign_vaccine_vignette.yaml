title: "gsDesign's vaccine trial with three looks"
procedure: exact_cases
solve_for: power
design:
  alpha: 0.025
  ve: 0.7
  ve_margin: 0.3
  allocation: {vaccine: 3, control: 1}
interim:
  cases: [31, 48, 68]
  success_at_most: [13, 24, 37]
  futility_at_least: [22, 30]
expect_source: >-
  The vaccine efficacy vignette of gsDesign. Its type I error ignores futility.
report: {digits: 6}
expect:
  alpha_attained: [0.018982]
  power: [0.902589]
