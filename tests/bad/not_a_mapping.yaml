# says: no sections
# line: 3
Some notes on a model
