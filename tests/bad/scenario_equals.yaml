# says: `a=0.2` has no colon
# says: write `a: 0.2`
# line: 8
parameters: {a: 0.1}
stocks:
  K: {rate: a*K}
initial: {K: 1}
scenarios: {fast: {a=0.2}}
