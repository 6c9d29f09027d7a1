# says: `d`
# line: 6
parameters: {a: 0.1}
brownians: [dW]
stocks:
  K: {rate: a*K + K*dW}
initial: {K: 1}
