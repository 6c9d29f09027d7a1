# says: not a sector
# says: did you mean `firms`?
# line: 8
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
transactions:
  Interest: {frims: -K, banks: K}
initial: {K: 1}
