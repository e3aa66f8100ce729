title: "PASS chapter 121, Example 1"
procedure: burden_of_illness
solve_for: sample_size
design:
  power: 0.8
  alpha: 0.05
  sides: 2
  p_control: 0.003
  p_vaccine: [0.001, 0.0015]
  mean_vaccine: [9, 10, 11]
  mean_control: 11.9
  sd_vaccine: 1.7
  sd_control: 1.87
  dropout: 20%
expect_source: >-
  PASS chapter 121, Tests for Vaccine Efficacy with Composite Efficacy Measure using the Ratio of Two Means,
  Example 1 and its dropout table.
report: {digits: 5}
expect:
  power: [0.8001, 0.8000, 0.8000, 0.8000, 0.8000, 0.8000]
  n_vaccine: [5686, 6633, 7722, 8549, 10706, 13469]
  n_control: [5686, 6633, 7722, 8549, 10706, 13469]
  n_total: [11372, 13266, 15444, 17098, 21412, 26938]
  rr: [0.252, 0.280, 0.308, 0.378, 0.420, 0.462]
  ve_boi: [0.748, 0.720, 0.692, 0.622, 0.580, 0.538]
  ve: [0.667, 0.667, 0.667, 0.500, 0.500, 0.500]
  enrol_vaccine: [7108, 8292, 9653, 10687, 13383, 16837]
  enrol_control: [7108, 8292, 9653, 10687, 13383, 16837]
  enrol_total: [14216, 16584, 19306, 21374, 26766, 33674]
  dropouts_vaccine: [1422, 1659, 1931, 2138, 2677, 3368]
  dropouts_control: [1422, 1659, 1931, 2138, 2677, 3368]
  dropouts_total: [2844, 3318, 3862, 4276, 5354, 6736]
