# says: write `firms: -K`
# line: 9
parameters: {a: 0.1}
stocks:
  K: {rate: a*K}
initial: {K: 1}
sectors: [firms, banks]
transactions:
  Rent: {firms -K, banks: K}
