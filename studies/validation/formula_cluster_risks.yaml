title: "Attack rates in clusters, from the formula"
procedure: cluster_risks
solve_for: sample_size
design:
  power: 0.8
  alpha: 0.025
  p_control: 0.05
  ve: 0.6
  ve_margin: 0.2
  cluster_size: 80
  cluster_size_cv: 0.4
  icc: 0.02
  allocation: {vaccine: 2, control: 1}
  test: [farrington_manning, miettinen_nurminen, log_wald]
expect_source: >-
  Not published, and not another program's answer. Computed apart from vebatch, with mpmath, from each test's
  power at the effective sizes that the variance of PASS chapter 249 gives. The factor N/(N - 1) of Miettinen
  and Nurminen counts subjects.
report: {digits: 7}
expect:
  clusters_vaccine: [51, 51, 51]
  clusters_control: [26, 26, 26]
  power: [0.8060869, 0.806046, 0.8080164]
