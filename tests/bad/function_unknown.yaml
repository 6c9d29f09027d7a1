# says: no function `ln`
# says: `log`
# line: 7
parameters: {a: 0.1}
stocks:
  K:
    rate: ln(K)
initial: {K: 1}
