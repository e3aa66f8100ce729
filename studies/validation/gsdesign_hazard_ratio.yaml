title: "Schoenfeld's cases against gsDesign"
procedure: hazard_ratio
solve_for: sample_size
design:
  method: schoenfeld
scenarios:
  - {power: 0.9, alpha: 0.025, ve: 0.6, ve_margin: 0.2, allocation: {vaccine: 1, control: 1}}
  - {power: 0.95, alpha: 0.025, ve: 0.6, ve_margin: 0.3, allocation: {vaccine: 4, control: 1}}
  - {power: 0.9, alpha: 0.005, ve: 0.2, ve_margin: -0.1, allocation: {vaccine: 2, control: 1}}
expect_source: >-
  gsDesign 3.10.1, nEvents; rpact agrees.
report: {digits: 9}
expect:
  cases: [88, 260, 661]
  power: [0.901680141 +- 1.0e-7, 0.950472199 +- 1.0e-7, 0.900386593 +- 1.0e-7]
