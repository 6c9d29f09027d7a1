# says: did you mean `current`?
# line: 8
parameters: {a: 0.1}
sectors: [firms, banks]
transactions: {Sales: {firms.current: K, banks: -K}}
stocks:
  K:
    rate: balance(firms.curent)
initial: {K: 1}
