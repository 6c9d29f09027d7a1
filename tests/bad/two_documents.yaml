# says: second YAML document
# line: 5
stocks: {K: {growth: 1}}
---
initial: {K: 1}
