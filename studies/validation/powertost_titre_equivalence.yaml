title: Equivalence of titres against PowerTOST
procedure: titre_ratio
solve_for: power
design: {gmt_ratio: 1.1, sd_ln: 1.2, alpha: 0.025, n_vaccine: 400, n_control: 200, ratio_margin: 0.67, ratio_margin_upper: 1.5}
report: {digits: 6}
expect: {power: 0.843535 +- 0.000001}
expect_source: PowerTOST 1.5-6.
