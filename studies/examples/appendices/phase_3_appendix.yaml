# One document from three studies. `vebatch run` builds it, and `vebatch check` says when it is out of date.
format: 1
title: "Protocol EXAMPLE-301: sample size and power"
appendix:
  - ../protocol_appendix.yaml
  - ../phase_3_lots.yaml
  - ../phase_3_safety.yaml
