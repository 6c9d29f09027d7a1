kbc: 1
extends: keen_bubble
title: The bubble economy with a logistic workforce
doc: >
  The workforce levels off, so its size matters and it is kept in the state beside the ratios.
  Growth slows from alpha + beta towards alpha, and a crisis is less likely.
  The ceiling and the first workforce are illustrative.

parameters:
  N_max: {value: 200, range: "(0, inf)", unit: worker, latex: 'N_{\max}', doc: Ceiling of the workforce}
  beta:  {range: "[0, inf)", doc: Growth of a small workforce}

stocks:
  N: {growth: inherited*(1 - N/N_max)}

keep: [N]

initial: {N: 100, K: null}
