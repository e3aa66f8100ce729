title: Size for a fold rise against SciPy
procedure: titre_threshold
solve_for: sample_size
design: {power: 0.9, alpha: 0.025, geometric_mean: 4, threshold: 2.5, sd_ln: 1.3}
expect: {n_vaccine: 83}
expect_source: SciPy's noncentral t.
