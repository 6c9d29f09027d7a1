# says: not for accounts
# line: 7
parameters: {a: 0.1}
stocks: {K: {growth: a}}
sectors: [firms, banks]
balance_sheet:
  Loans: {firms.capital: -K, banks: K}
initial: {K: 1}
