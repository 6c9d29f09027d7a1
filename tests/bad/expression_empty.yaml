# says: empty
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: ""
initial: {K: 1}
