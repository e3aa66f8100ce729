title: Three doses by Dunnett's test
procedure: trial
solve_for: power
design: {alpha: 0.025, testing: dunnett, success: any, enrol_total: 400}
arms: {low: 1, middle: 1, high: 1, placebo: 1}
shared: {sd_ln: 1.1, reference: normal}
objectives:
  - {name: low, procedure: titre_ratio, design: {gmt_ratio: 1.25}, vaccine: low, control: placebo, outcome: titre}
  - {name: middle, procedure: titre_ratio, design: {gmt_ratio: 1.45}, vaccine: middle, control: placebo, outcome: titre}
  - {name: high, procedure: titre_ratio, design: {gmt_ratio: 1.6}, vaccine: high, control: placebo, outcome: titre}
report: {digits: 5}
expect:
  power: 0.8179 +- 0.001
  objectives:
    power: [0.1802 +- 0.001, 0.5158 +- 0.001, 0.7493 +- 0.001]
expect_source: A separate calculation with 2^20 quasi-random points, with which mvtnorm 1.4.2 agrees within 0.002.
