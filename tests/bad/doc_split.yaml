# says: splits
# says: "Growth, per year"
# line: 6
stocks: {K: {growth: a}}
parameters:
  a: {value: 1, doc: Growth, per year}
initial: {K: 1}
