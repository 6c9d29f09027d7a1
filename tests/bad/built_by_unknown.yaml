# says: not a row
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
balance_sheet:
  Capital: {firms: K, kind: real, built_by: [Investment]}
initial: {K: 1}
