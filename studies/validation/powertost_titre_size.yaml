title: Size for a titre ratio against PowerTOST
procedure: titre_ratio
solve_for: sample_size
design: {gmt_ratio: 1.0, ratio_margin: 0.67, sd_ln: 1.0, alpha: 0.025, power: 0.9}
report: {digits: 6}
expect: {n_vaccine: 132, power: 0.900005 +- 0.000001}
expect_source: PowerTOST 1.5-6.
