# says: no `initial`
stocks: {K: {growth: 1}}
