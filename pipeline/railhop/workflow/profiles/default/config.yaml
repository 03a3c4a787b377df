cores: all
keep-going: true  # one study's failure leaves the others to finish
rerun-incomplete: true  # after an interruption, the same command carries on
scheduler: greedy  # the default starts an ILP solver for each decision, which outlasts most jobs here
