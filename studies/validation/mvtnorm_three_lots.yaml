title: Three lots against mvtnorm
procedure: lot_consistency
solve_for: power
design: {fold_margin: 1.5, sd_ln: 0.9210340371976184, alpha: 0.025, n_per_lot: 172}
lots:
  gmt_ratios: [1.0, 1.0, 1.0]
report: {digits: 6}
expect: {power: 0.913291 +- 0.000010}
expect_source: Numerical integration apart from vebatch, confirmed by mvtnorm 1.1-3.
