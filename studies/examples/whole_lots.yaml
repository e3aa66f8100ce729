# Three lots of a meningococcal vaccine must agree; then, pooled, they must be no worse than the licensed vaccine.
# The trial and its figures are made up.
format: 1
title: Lot consistency and non-inferiority of a meningococcal vaccine
procedure: trial
solve_for: sample_size
design: {power: 85%, alpha: 0.025, dropout: 10%, testing: sequence}
arms: {lot A: 1, lot B: 1, lot C: 1, control: 1}
objectives:
  - name: lots agree
    procedure: lot_consistency
    lots: [lot A, lot B, lot C]
    design: {fold_margin: 2}
    each: {A: {sd_log10: 0.55}, C: {sd_log10: 0.7}, W: {sd_log10: 0.6}, Y: {sd_log10: 0.5}}
  - name: response no worse
    procedure: response_difference
    vaccine: [lot A, lot B, lot C]
    design: {difference: 0, difference_margin: -10%}
    each: {A: {p_control: 70%}, C: {p_control: 92%}, W: {p_control: 85%}, Y: {p_control: 79%}}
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
