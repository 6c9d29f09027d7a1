# says: did you mean `stocks`?
# line: 3
Stocks: {K: {growth: 1}}
initial: {K: 1}
