# says: `a` has no value
# line: 9
parameters: {a: 0.1}
stocks:
  K: {rate: a*K}
initial: {K: 1}
scenarios:
  fast:
    a:
