# says: `dt`
# line: 6
parameters: {a: 0.1}
brownians: [dW]
stocks:
  K: {d: a*K + K*dW}
initial: {K: 1}
