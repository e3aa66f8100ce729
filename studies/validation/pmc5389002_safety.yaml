title: The chance of seeing an adverse event
procedure: adverse_events
solve_for: chance
design: {n_vaccine: 160, p_event: 1%, confidence: 0.95}
report: {digits: 5}
expect: {chance: 0.7997, upper_limit_if_none: 0.01855}
expect_source: The published figure of article PMC5389002, or that of the formula that it used, at second hand.
