# says: did you mean `firms`?
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
balance_sheet:
  Loans: {Firms: -K, banks: K}
initial: {K: 1}
