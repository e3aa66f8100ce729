title: "PASS chapter 249, Example 1, by the ratio contrast"
procedure: cluster_rates
solve_for: sample_size
design:
  power: 0.8
  alpha: 0.025
  cluster_size: 21
  cluster_size_cv: 0.42
  icc: 0.02
  rate_control: 0.04
  ve_margin: 0.65
  ve: [0.7, 0.8, 0.9]
expect_source: >-
  Not published. The inputs of PASS chapter 249, Example 1, recomputed apart from vebatch with the contrast (1 -
  margin) x control rate - vaccine rate and the chapter's variance.
report: {digits: 5}
expect:
  power: [0.80004, 0.80114, 0.80760]
  clusters_vaccine: [2328, 198, 50]
  clusters_control: [2328, 198, 50]
