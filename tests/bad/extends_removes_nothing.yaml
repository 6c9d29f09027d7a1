# says: no `crises` to remove
# says: `crisis`
# line: 5
extends: keen_bubble
events: {crises: null}
