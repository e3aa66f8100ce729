# exit: 2
# line 9: 0.5 to 0.7 by 0.1
procedure: low_incidence
solve_for: sample_size
design:
  power: 0.8
  alpha: 0.025
  p_control: 0.004
  ve: 0.5 to 0.7
