# Two ways to inject, either of which may hurt more.
# The study and its figures are made up.
format: 1
title: A difference in mean pain score, either way
procedure: mean_difference
solve_for: sample_size
design:
  power: 0.90
  alpha: 0.05
  sides: 2
  better: either
  difference: -5
  sd: 9
  allocation: {vaccine: 2, control: 1}
  dropout: 15%
