title: Power for a twofold titre ratio
procedure: titre_ratio
solve_for: power
design: {n_per_group: 80, gmt_ratio: 2, sd_log10: 0.6, alpha: 0.05, sides: 2}
report: {digits: 5}
expect: {power: 0.8837}
expect_source: The published figure of article PMC5389002, or that of the formula that it used, at second hand.
