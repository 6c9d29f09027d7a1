# says: version 2
# says: upgrade
# line: 6
parameters: {a: 0.1}
stocks: {K: {growth: a}}
kbc: 2
agents: {}
initial: {K: 1}
