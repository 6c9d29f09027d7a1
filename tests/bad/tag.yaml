# says: as a tag
# line: 5
stocks: {K: {growth: a}}
parameters:
  a: !!python/name:os.system x
initial: {K: 1}
