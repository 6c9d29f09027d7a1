# says: time is continuous
# line: 5
parameters: {a: 0.1}
stocks:
  K: {rate: a*K(t-1)}
initial: {K: 1}
