# The COVE trial, as sections 9.3 and 9.6 of its protocol state it (mRNA-1273-P301, amendment 3). Inputs marked "Ours"
# are not the protocol's. It also monitors for harm, and may resize while blinded; neither is shown here.
title: COVE, rebuilt
procedure: trial
solve_for: power
design:
  enrol_total: 30000
  alpha: 0.025
  dropout: {excluded from the per-protocol set: 15%}
  testing: sequence                 # Ours
arms: {mRNA-1273: 1, placebo: 1}
objectives:
  - name: COVID-19
    procedure: hazard_ratio
    vaccine: mRNA-1273
    control: placebo
    power: 90%
    design:
      ve: 60%
      ve_margin: 30%
      method: separate_variances    # Ours: the formula that gives the protocol's 151 cases
      rate_control: 0.75% in 6 months
      loss_rate: 2% a year
      accrual: 3 months
    interim:
      information: [35%, 70%, 100%]
      alpha_spending: obrien_fleming
    timeline:
      periods:
        - {for: 6 weeks, counted: false, ve: 0}    # to 14 days after dose 2. Ours: no protection until then
        - {counted: true}
  - name: severe COVID-19
    role: secondary
    procedure: hazard_ratio
    vaccine: mRNA-1273
    control: placebo
    design:
      cases: 30
      ve: 60%
      ve_margin: 0
      method: schoenfeld            # Ours: the formula that gives the protocol's table of power
report:
  sources:
    COVID-19: The protocol. The formula, and no protection in the first 6 weeks, are our choice.
    severe COVID-19: One line of the protocol's table of power. The formula, and the order of testing, are our choice.
expect:
  looks: {cases: [53, 106, 151], nominal_alpha: [0.0002, 0.0073, 0.0227], months_expected: [5, 8, 10]}
expect_source: The protocol's table of its interim analyses.
