# SciPy 1.14's noncentral t is wrong at powers this high, which decide the size of a trial with many endpoints.
title: High powers for a titre ratio, against mpmath
procedure: titre_ratio
solve_for: power
design: {alpha: 0.025, gmt_ratio: 0.7, ratio_margin: 0.5, sd_ln: 1.0, n_vaccine: [800, 1000, 1200], allocation: "2:1"}
report: {digits: 7}
expect: {power: [0.9997924, 0.9999854, 0.9999991]}
expect_source: >-
  Not published. Computed apart from vebatch and SciPy, with mpmath 1.4.1, by integrating the normal distribution over
  the chi-square distribution of the sample variance.
