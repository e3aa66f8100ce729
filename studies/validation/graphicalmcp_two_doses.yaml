title: Two doses and two outcomes in a graph
procedure: trial
solve_for: power
design: {alpha: 0.025, testing: graph, success: any, correlation: 0.5, enrol_total: 500}
arms: {low: 2, high: 2, placebo: 1}
shared: {sd_ln: 1.1, reference: normal}
objectives:
  - {name: low titre, procedure: titre_ratio, design: {gmt_ratio: 1.45}, vaccine: low, control: placebo, outcome: titre, role: primary}
  - {name: high titre, procedure: titre_ratio, design: {gmt_ratio: 1.6}, vaccine: high, control: placebo, outcome: titre, role: primary}
  - {name: low cells, procedure: titre_ratio, design: {gmt_ratio: 1.4}, vaccine: low, control: placebo, outcome: cells, role: secondary}
  - {name: high cells, procedure: titre_ratio, design: {gmt_ratio: 1.5}, vaccine: high, control: placebo, outcome: cells, role: secondary}
graph:
  weights: {low titre: 0.5, high titre: 0.5}
  passes:
    low titre: {low cells: 0.5, high titre: 0.5}
    high titre: {high cells: 0.5, low titre: 0.5}
    low cells: {high titre: 1}
    high cells: {low titre: 1}
report: {digits: 5}
expect:
  power: 0.9164 +- 0.001
  objectives:
    power: [0.7645 +- 0.001, 0.9042 +- 0.001, 0.5813 +- 0.001, 0.737 +- 0.001]
expect_source: A separate calculation with 2^20 quasi-random points, with which graphicalMCP 0.2.8 agrees within 0.002.
