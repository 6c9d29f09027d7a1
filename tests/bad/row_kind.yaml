# says: did you mean `real`?
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
balance_sheet:
  Capital: {firms: K, kind: Real}
initial: {K: 1}
