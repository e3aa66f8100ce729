title: Size for a difference of means against SciPy
procedure: mean_difference
solve_for: sample_size
design: {power: 0.9, alpha: 0.025, difference: 5, sd: 9, dropout: 15%, dropout_rule: add}
expect: {n_vaccine: 70, enrol_vaccine: 81}
expect_source: SciPy's noncentral t; 70 x 1.15, rounded up.
