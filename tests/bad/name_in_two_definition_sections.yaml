# says: declared twice
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
flows: {Y: K}
ratios: {Y: K/a}
initial: {K: 1}
