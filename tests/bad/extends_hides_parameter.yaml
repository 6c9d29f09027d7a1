# says: hides the parameter
# line: 5
extends: keen_bubble
functions:
  Phi(Phi_0): 2*inherited
