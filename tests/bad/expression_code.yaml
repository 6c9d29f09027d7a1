# says: cannot hold
# line: 6
parameters: {a: 0.1}
stocks:
  K:
    rate: __import__('os')
initial: {K: 1}
