# says: correlation
parameters: {a: 0.1}
brownians:
  dW: {correlation: {dZ: 0.9, dB: 0.9}}
  dZ: {correlation: {dB: -0.9}}
  dB: {}
stocks: {K: {d: a*(dW + dZ + dB)}}
initial: {K: 1}
# exits: 1
