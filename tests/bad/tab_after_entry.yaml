# says: tab
# says: indent with spaces
# line: 7
stocks: {K: {growth: a}}
parameters:
  b: 2
	a: 0.1
initial: {K: 1}
