# says: did you mean `built_by`?
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
balance_sheet:
  Capital: {firms: K, kind: real, build_by: [Investment]}
transactions: {Investment: {firms.capital: -a*K, firms.current: a*K}}
initial: {K: 1}
