# says: tab
# says: indent with spaces
# line: 6
stocks: {K: {growth: a}}
parameters:
	a: 0.1
initial: {K: 1}
