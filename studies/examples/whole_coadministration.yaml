# An HPV vaccine and a Tdap booster given together, against the two given a month apart. Neither may suffer.
# The trial and its figures are made up.
format: 1
title: Co-administration of an HPV vaccine with Tdap
procedure: trial
solve_for: sample_size
design: {power: 90%, alpha: 0.025, dropout: {withdrawal: 8%, protocol deviation: 5%}, correlation: 0.3}
arms: {together: 1, apart: 1}
shared: {gmt_ratio: 0.95}
objectives:
  - name: HPV titres
    procedure: titre_ratio
    vaccine: together
    control: apart
    dropout: 25%  # those who are seropositive at baseline are left out too
    design: {ratio_margin: 0.5}
    each: {type 16: {sd_ln: 1.2}, type 18: {sd_ln: 1.3}}
  - name: diphtheria and tetanus
    procedure: response_difference
    vaccine: together
    control: apart
    design: {difference: 0, difference_margin: -10%, test: miettinen_nurminen}
    each: {diphtheria: {p_control: 95%}, tetanus: {p_control: 97%}}
  - name: pertussis titres
    procedure: titre_ratio
    vaccine: together
    control: apart
    design: {ratio_margin: 2/3}
    each: {PT: {sd_ln: 0.9}, FHA: {sd_ln: 0.8}, PRN: {sd_ln: 1.1}}
scenarios:
  - {name: expected}
  - {name: some interference, shared: {gmt_ratio: 0.88}}
  - {name: more dropout, dropout: 20%}
  - {name: wider PRN, objectives: {pertussis titres: {each: {PRN: {sd_ln: 1.3}}}}}
prior:
  gmt_ratio: {estimate: 0.95, lower: 0.85, upper: 1.06}
report: {primary: expected}
