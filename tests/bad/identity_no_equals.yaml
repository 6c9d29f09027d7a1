# says: no `==`
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
identities:
  growth: dot(K) - a*K
initial: {K: 1}
