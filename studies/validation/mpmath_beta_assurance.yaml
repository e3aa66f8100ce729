# SciPy 1.17 misses the upper quantiles of this prior.
title: Assurance under a beta prior, against mpmath
procedure: risk_ratio
solve_for: power
design: {alpha: 0.025, p_control: 0.1, ve: 0.3, n_vaccine: 1500, n_control: 750}
prior:
  p_control: {beta: [1000, 9100]}
report: {digits: 6}
expect: {power: 0.686741, assurance: 0.682036 +- 0.00001}
expect_source: >-
  Not published. Computed apart from vebatch and SciPy, with mpmath 1.4.1, by integrating the score test's power over
  the prior's density.
