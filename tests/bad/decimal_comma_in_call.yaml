# says: takes 1 argument, not 2
# says: decimal comma
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: K*exp(0,5)
initial: {K: 1}
