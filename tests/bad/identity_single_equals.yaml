# says: `==`, not `=`
# says: `dot(K) == a*K`
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
identities:
  growth: dot(K) = a*K
initial: {K: 1}
