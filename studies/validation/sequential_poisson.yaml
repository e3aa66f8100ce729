title: Poisson surveillance against the R package Sequential
procedure: sequential_safety
solve_for: power
design: {alpha: 0.05, relative_risk: 2, expected_events: 20}
expect: {critical_value: 3.628123, power: 0.920819}
expect_source: Sequential 4.5.1.
