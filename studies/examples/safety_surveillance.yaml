# Each vaccinee is their own control, and the test is repeated after every event.
# The study and its figures are made up.
format: 1
title: Surveillance for seizures after vaccination
procedure: sequential_safety
solve_for: sample_size
design:
  power: 0.90
  alpha: 0.05
  relative_risk: 3
  risk_window: 7 days
  control_window: 14 days
  events_to_signal: 3
