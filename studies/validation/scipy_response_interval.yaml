title: The exact interval for 72 of 80 against SciPy
procedure: response_interval
solve_for: width
design: {confidence: 95%, n_vaccine: 80, p_vaccine: 90%}
expect: {lower: 0.812435, upper: 0.955829}
expect_source: SciPy. The count is that of the registry entry ACTRN12615000898550.
