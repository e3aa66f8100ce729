# The posterior is Beta(1000, 9100), whose 97.5% point SciPy 1.17 misses.
title: Credible limits after many cases, against mpmath
procedure: case_split_analysis
design: {cases_vaccine: 999, cases_control: 9099, allocation: "2:1", confidence: 0.95, prior_a: 1, prior_b: 1}
report: {digits: 9}
expect: {credible_lower: 0.941397449, credible_upper: 0.948573402}
expect_source: >-
  Not published. Computed apart from vebatch and SciPy, with mpmath 1.4.1, by bisection on the incomplete beta function.
