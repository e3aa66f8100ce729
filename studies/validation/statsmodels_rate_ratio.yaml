title: "Rate ratios against statsmodels"
procedure: rate_ratio
solve_for: power
design:
  null_variance: [assumed, restricted]
scenarios:
  - {alpha: 0.025, rate_control: 0.6, rate_vaccine: 0.24, exposure: 1.0, dispersion: 2.0, ve_margin: 0.3,
     n_vaccine: 124, n_control: 372}
  - {alpha: 0.025, rate_control: 0.5, rate_vaccine: 0.375, exposure: 2.0, dispersion: 0.0,
     ve_margin: -0.25, n_vaccine: 135, n_control: 68}
expect_source: >-
  statsmodels 0.15.0, power_negbin_ratio_2indep, with the variances alt and score.
report: {digits: 9}
expect:
  power: [0.630261489 +- 1.0e-7, 0.705593589 +- 1.0e-7, 0.902874413 +- 1.0e-7, 0.871688494 +- 1.0e-7]
