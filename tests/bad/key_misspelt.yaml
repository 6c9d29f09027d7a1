# says: not a key of `K`
# says: did you mean `growth`?
# line: 6
parameters: {a: 0.1}
stocks:
  K: {grwth: a}
initial: {K: 1}
