# says: only straight quotes count: "(0, 1)"
# line: 3
parameters: {a: {value: 0.1, range: “(0, 1)”}}
stocks:
  K: {rate: a*K}
initial: {K: 1}
