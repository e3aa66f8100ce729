title: Binomial surveillance against the R package Sequential
procedure: sequential_safety
solve_for: power
design: {alpha: 0.01, relative_risk: 2, events_at_most: 150, risk_window: 21 days, control_window: 60 days}
expect: {power: 0.844825, alpha_attained: 0.0080027, mean_events_to_signal: 72.3555}
expect_source: Sequential 4.5.1. The design is from the Vaccine Safety Datalink (PMC2878099, table 2), which prints 84%.
