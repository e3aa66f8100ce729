# The lots of the trial in protocol_appendix.yaml. For the whole section on sample size:
#   vebatch appendix protocol_appendix.yaml phase_3_lots.yaml phase_3_safety.yaml --out phase_3.docx
# whole_phase_3.yaml shows how to put such studies into one file. The trial and its figures are made up.
format: 1
title: Consistency of three lots
procedure: lot_consistency
solve_for: sample_size
design:
  power: 0.90
  alpha: 0.025
  fold_margin: 1.5
  sd_log10: 0.45
  dropout: 10%
lots: {gmt_ratios: [1, 1.05, 1.1]}
scenarios:
  - {name: expected}
  - {name: wider spread, sd_log10: 0.55}
  - {name: lots further apart, lots: {gmt_ratios: [1, 1.1, 1.2]}}
  - {name: lots vary, between_lot_share: 0.5%}
report:
  protocol_id: EXAMPLE-301
  primary: expected
  endpoint: Haemagglutination-inhibition titre 28 days after vaccination, in a subset of the study vaccine group.
