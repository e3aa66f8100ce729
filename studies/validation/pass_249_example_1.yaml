title: "PASS chapter 249, Example 1, as printed"
procedure: cluster_rates
solve_for: sample_size
design:
  method: pass_249
  power: 0.8
  alpha: 0.025
  cluster_size: 21
  cluster_size_cv: 0.42
  icc: 0.02
  rate_control: 0.04
  ve_margin: 0.65
  ve: [0.7, 0.8, 0.9]
expect_source: >-
  PASS chapter 249, Superiority by a Margin Tests for Vaccine Efficacy using the Ratio of Two Poisson Rates in a
  Cluster-Randomized Design, Example 1. The chapter does not print power_corrected: that was recomputed from the
  ratio contrast, apart from vebatch.
report: {digits: 5}
expect:
  power: [0.81451, 0.80152, 0.80865]
  n_total: [924, 756, 630]
  clusters_vaccine: [22, 18, 15]
  clusters_control: [22, 18, 15]
  rate_vaccine_margin: [0.014, 0.014, 0.014]
  rate_vaccine: [0.012, 0.008, 0.004]
  power_corrected: [0.0457, 0.1326, 0.3407]
