# says: Markdown fence
# line: 3
```yaml
stocks: {K: {growth: 1}}
initial: {K: 1}
```
