title: A difference of response rates against gsDesign
procedure: response_difference
solve_for: power
design: {p_vaccine: 0.8, p_control: 0.8, difference_margin: -0.1, alpha: 0.025, n_vaccine: 450, n_control: 225}
report: {digits: 6}
expect: {power: 0.886731 +- 0.000001, power_exact: 0.891431 +- 0.000001, alpha_exact: 0.026013 +- 0.000001}
expect_source: gsDesign 3.10.1, nBinomial; the exact figures enumerate its testBinomial.
