# says: did you mean `banks`?
# line: 7
parameters: {a: 0.1}
sectors: [firms, banks]
stocks:
  K:
    rate: balance(bank)
initial: {K: 1}
