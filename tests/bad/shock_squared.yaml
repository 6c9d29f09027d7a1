# says: dW
# line: 6
parameters: {a: 0.1}
brownians: [dW]
stocks:
  K: {d: a*K*dt + K*dW^2}
initial: {K: 1}
