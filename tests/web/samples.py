STUDY = """\
# Agreed with the sponsor.
title: "Influenza"   # working title
procedure: low_incidence
solve_for: sample_size
design:
  power:   80%   # not 90%
  alpha: .025

  # From surveillance.
  p_control: 0.004
  ve: 0.5
  ve_margin: -0.25
report: {protocol_id: FLU-1, version: 1.10}
"""

LOTS = """\
procedure: trial
solve_for: sample_size
design: {power: 85%, alpha: 0.025, dropout: 10%, testing: sequence}
arms: {lot A: 1, lot B: 1, lot C: 1, control: 1}          # the allocation
objectives:
  # The regulator's first question.
  - name: lots agree
    procedure: lot_consistency
    lots: [lot A, lot B, lot C]
    design: {fold_margin: 2}
    each: {A: {sd_log10: 0.55}, C: {sd_log10: 0.7}}       # one test for each entry
  - name: response no worse
    procedure: response_difference
    vaccine: [lot A, lot B, lot C]                        # pooled
    design: {difference: 0, difference_margin: -10%}
    each: {A: {p_control: 70%}, C: {p_control: 92%}}
  - name: titres higher
    role: secondary
    procedure: titre_ratio
    vaccine: [lot A, lot B, lot C]
    subset: 50%
    power: 60%
    design: {gmt_ratio: 1.5, sd_log10: 0.55}
  - name: safety
    role: descriptive
    procedure: adverse_events
    vaccine: [lot A, lot B, lot C]
    dropout: 0
    design: {p_event: 1 in 300}
"""
