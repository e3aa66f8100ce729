# One group's rise in titre. The SD is that of the subjects' log rises.
# The study and its figures are made up.
format: 1
title: A mean fold rise above 2.5
procedure: titre_threshold
solve_for: sample_size
design:
  power: 0.90
  alpha: 0.025
  geometric_mean: 4
  threshold: 2.5
  sd_log10: 0.55
  dropout: 10%
