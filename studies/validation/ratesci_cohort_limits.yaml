title: "Limits of efficacy in a cohort against ratesci"
procedure: cohort_interval
solve_for: width
design:
  confidence: 0.9
  n_vaccine: 40
  n_control: 80
  p_vaccine: 0.125
  p_control: 0.25
  method: [katz, koopman, miettinen_nurminen, gart_nam]
expect_source: >-
  1 minus the risk-ratio limits of ratesci 1.0.0 and, for Katz, of contingencytables 3.0.1, for 5 cases in 40
  against 20 in 80.
report: {digits: 6}
expect:
  ve_lower: [-0.067258, -0.022577, -0.025412, -0.012091]
  ve_upper: [0.765755, 0.765995, 0.766717, 0.780786]
