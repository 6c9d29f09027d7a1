# says: alias
# says: cannot begin with `*`
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: * a
initial: {K: 1}
