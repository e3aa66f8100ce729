title: A stepped wedge against swCRTdesign
procedure: stepped_wedge
solve_for: power
design:
  alpha: 0.025
  steps: 12
  p_control: 0.04
  ve: 0.35
  cluster_autocorrelation: 0.8
  clusters_per_step: 1
  cluster_size: 200
  between_cluster_cv: 0.4
expect_source: The R package swCRTdesign 4.0, counting one tail.
report: {digits: 5}
expect:
  power: 0.94539
