# says: did you mean `growth`?
# line: 5
parameters: {a: 0.1}
stocks:
  K: {Growth: a}
initial: {K: 1}
