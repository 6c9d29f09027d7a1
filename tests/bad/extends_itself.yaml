# says: circle
# line: 3
extends: extends_itself.yaml
