title: A between-cluster CV against clusterPower
procedure: cluster_rates
solve_for: sample_size
design:
  power: 0.9
  alpha: 0.025
  ve: 0.6
  cluster_size: 4000
  between_cluster_cv: 0.5
  rate_control: 0.002
expect_source: The R package clusterPower 0.7.0.
report: {digits: 5}
expect:
  clusters_vaccine: 15
  power: 0.90861
