# says: did you mean `kind`?
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
balance_sheet:
  Capital: {firms: K, knd: real}
initial: {K: 1}
