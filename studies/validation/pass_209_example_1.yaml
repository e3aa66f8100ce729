title: "PASS chapter 209, Example 1"
procedure: case_control_interval
solve_for: sample_size
design:
  method: mantel_haenszel
  confidence: 0.95
  ve: [0.7, 0.8]
  width: [0.15, 0.2, 0.25]
  uptake_controls: 0.06
  dropout: 20%
expect_source: >-
  PASS chapter 209, Confidence Intervals for Vaccine Efficacy using an Unmatched Case-Control Design, Example 1
  and its dropout table.
report: {digits: 5}
expect:
  n_cases: [4515, 2579, 1682, 2802, 1628, 1082]
  n_controls: [4515, 2579, 1682, 2802, 1628, 1082]
  n_total: [9030, 5158, 3364, 5604, 3256, 2164]
  width: [0.14999, 0.19998, 0.24998, 0.14998, 0.19993, 0.24997]
  relative_width: [0.21428, 0.28569, 0.35711, 0.18748, 0.24992, 0.31247]
  uptake_cases: [0.01879, 0.01879, 0.01879, 0.01261, 0.01261, 0.01261]
  ve_lower: [0.61577, 0.58379, 0.55002, 0.71141, 0.67644, 0.63917]
  ve_upper: [0.76576, 0.78377, 0.79999, 0.86139, 0.87638, 0.88914]
  enrol_cases: [5644, 3224, 2103, 3503, 2035, 1353]
  enrol_controls: [5644, 3224, 2103, 3503, 2035, 1353]
  enrol_total: [11288, 6448, 4206, 7006, 4070, 2706]
  dropouts_cases: [1129, 645, 421, 701, 407, 271]
  dropouts_controls: [1129, 645, 421, 701, 407, 271]
  dropouts_total: [2258, 1290, 842, 1402, 814, 542]
