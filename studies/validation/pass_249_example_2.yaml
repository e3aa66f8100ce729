title: "PASS chapter 249, Example 2, as printed"
procedure: cluster_rates
solve_for: sample_size
design:
  method: pass_249
  power: 0.9
  alpha: 0.025
  cluster_size: 20
  cluster_size_cv: 0.4
  icc: 0.02
  rate_control: 0.6
  rate_vaccine_margin: 0.5
  rate_vaccine: 0.4
expect_source: >-
  PASS chapter 249, Superiority by a Margin Tests for Vaccine Efficacy using the Ratio of Two Poisson Rates in a
  Cluster-Randomized Design, Example 2. The chapter does not print power_corrected: that was recomputed from the
  ratio contrast, apart from vebatch.
report: {digits: 5}
expect:
  power: [0.90297]
  n_total: [2760]
  clusters_vaccine: [69]
  clusters_control: [69]
  ve_margin: [0.16667]
  ve: [0.33333]
  power_corrected: [0.9280]
