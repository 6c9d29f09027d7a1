# says: only a real asset
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
balance_sheet:
  Capital: {firms: K, built_by: []}
initial: {K: 1}
