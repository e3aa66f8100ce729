# Two doses against one control. Each dose's antibody titre opens the way to its cellular response, and the level is
# passed on along a graph. The trial and its figures are made up.
format: 1
title: Two doses of an adjuvanted vaccine against the plain one
procedure: trial
solve_for: sample_size
design: {power: 90%, alpha: 0.05, sides: 2, testing: graph, success: any, correlation: 0.5, dropout: 5%}
arms: {low dose: 2, high dose: 2, control: 1}
shared: {sd_ln: 1.1}
objectives:
  - {name: low titre, procedure: titre_ratio, vaccine: low dose, outcome: titre, design: {gmt_ratio: 1.45}}
  - {name: high titre, procedure: titre_ratio, vaccine: high dose, outcome: titre, design: {gmt_ratio: 1.6}}
  - {name: low cells, role: secondary, procedure: titre_ratio, vaccine: low dose, outcome: cells, design: {gmt_ratio: 1.4}}
  - {name: high cells, role: secondary, procedure: titre_ratio, vaccine: high dose, outcome: cells, design: {gmt_ratio: 1.5}}
graph:
  weights: {low titre: 1/2, high titre: 1/2}
  passes:
    low titre: {low cells: 1/2, high titre: 1/2}
    high titre: {high cells: 1/2, low titre: 1/2}
    low cells: {high titre: 1}
    high cells: {low titre: 1}
simulation: {trials: 4000}
