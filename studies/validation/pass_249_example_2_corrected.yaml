title: "PASS chapter 249, Example 2, by the ratio contrast"
procedure: cluster_rates
solve_for: sample_size
design:
  power: 0.9
  alpha: 0.025
  cluster_size: 20
  cluster_size_cv: 0.4
  icc: 0.02
  rate_control: 0.6
  rate_vaccine_margin: 0.5
  rate_vaccine: 0.4
expect_source: >-
  Not published. The inputs of PASS chapter 249, Example 2, recomputed apart from vebatch with the contrast (1 -
  margin) x control rate - vaccine rate and the chapter's variance.
report: {digits: 5}
expect:
  power: [0.90021]
  clusters_vaccine: [62]
  clusters_control: [62]
