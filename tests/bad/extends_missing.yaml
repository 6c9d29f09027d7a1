# says: did you mean `keen_bubble`?
# line: 3
extends: keen_buble
