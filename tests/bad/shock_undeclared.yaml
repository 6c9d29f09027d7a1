# says: under `brownians`
# line: 5
parameters: {a: 0.1}
stocks:
  K: {d: a*K*dt + K*dW}
initial: {K: 1}
