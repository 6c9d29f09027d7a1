# says: time is continuous
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: a*K[-1]
initial: {K: 1}
