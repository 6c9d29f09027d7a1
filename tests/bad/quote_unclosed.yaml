# says: never closed
# line: 5
parameters: {a: 0.1}
stocks: {K: {growth: a}}
doc: "Growth
initial: {K: 1}
