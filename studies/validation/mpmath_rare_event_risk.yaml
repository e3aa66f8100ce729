# SciPy 1.17's inverse of the beta distribution misses at 1,000 events among these numbers of subjects.
title: The risk at which 1,000 events are seen, against mpmath
procedure: adverse_events
solve_for: p_event
design: {events: 1000, chance: 0.9, n_vaccine: [10099, 21149]}
report: {digits: 9}
expect: {p_event: [0.102835122, 0.049160523]}
expect_source: >-
  Not published. Computed apart from vebatch and SciPy, with mpmath 1.4.1, by bisection on the incomplete beta function.
