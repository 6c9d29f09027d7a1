# says: number is needed
# says: ifelse
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: a*(K > 1)
initial: {K: 1}
