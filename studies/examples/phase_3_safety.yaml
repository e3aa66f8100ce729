# The safety database of the trial in protocol_appendix.yaml. For the whole section on sample size:
#   vebatch appendix protocol_appendix.yaml phase_3_lots.yaml phase_3_safety.yaml --out phase_3.docx
# whole_phase_3.yaml shows how to put such studies into one file. The trial and its figures are made up.
format: 1
title: Size of the safety database
procedure: adverse_events
solve_for: chance
design:
  n_vaccine: 3000
  p_event: 0.1%
  confidence: 0.95
scenarios:
  - {name: 1 in 1000}
  - {name: 1 in 2000, p_event: 0.05%}
  - {name: 1 in 10000, p_event: 0.01%}
report:
  protocol_id: EXAMPLE-301
  primary: 1 in 1000
  labels: {vaccine: study vaccine}
