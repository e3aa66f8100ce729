# Efficacy with an interim look, then severe disease, then the lots in an immunogenicity subset; and the safety database.
# The trial and its figures are made up.
format: 1
title: Phase 3 trial of a respiratory vaccine
procedure: trial
solve_for: sample_size
design: {power: 90%, alpha: 0.025, dropout: 10%}
arms: {lot A: 1, lot B: 1, lot C: 1, placebo: 3}
shared: {follow_up: 9 months}
objectives:
  - name: illness
    procedure: exact_cases
    vaccine: [lot A, lot B, lot C]
    control: placebo
    power: 90%
    design: {ve: 70%, ve_margin: 30%, rate_control: 1.5% a year}
    interim: {information: [0.6, 1], alpha_spending: obrien_fleming}
  - name: severe illness
    role: secondary
    procedure: exact_cases
    vaccine: [lot A, lot B, lot C]
    control: placebo
    design: {cases: 20, ve: 80%, rate_control: 0.4% a year}
  - name: lots agree
    role: secondary
    procedure: lot_consistency
    lots: [lot A, lot B, lot C]
    subset: {lot A: 300, lot B: 300, lot C: 300}
    gmt_ratios: [1, 1.05, 1.1]
    design: {fold_margin: 1.5, sd_log10: 0.4}
  - name: safety
    role: descriptive
    procedure: adverse_events
    vaccine: [lot A, lot B, lot C]
    dropout: 0
    design: {p_event: 1 in 1000, chance: 95%, confidence: 95%}
scenarios:
  - {name: expected}
  - {name: lower efficacy, objectives: {illness: {ve: 65%}}}
  - {name: mild season, objectives: {illness: {rate_control: 1% a year}}}
report:
  protocol_id: EXAMPLE-302
  primary: expected
  sources: {illness: Surveillance over the last five seasons.}
