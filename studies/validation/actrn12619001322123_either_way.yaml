title: A fall in seroprotection, tested either way
procedure: response_difference
solve_for: sample_size
design: {power: 0.8, alpha: 0.025, sides: 2, p_control: 95%, p_vaccine: 65%, better: either}
expect: {n_vaccine: 33}
expect_source: The registry entry ACTRN12619001322123, and SciPy.
