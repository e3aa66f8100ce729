# How well one group tells the rate of a reaction.
# The study and its figures are made up.
format: 1
title: A rate of fever, to within 15 points
procedure: response_interval
solve_for: sample_size
design:
  confidence: 95%
  p_vaccine: 20%
  width: 15%
  chance: 80%
  dropout: 5%
