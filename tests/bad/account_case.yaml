# says: only in case
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
transactions:
  Investment: {firms.Capital: -K, firms.current: K}
initial: {K: 1}
