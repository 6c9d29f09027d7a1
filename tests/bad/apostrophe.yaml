# says: apostrophe
# says: double quotes
# line: 4
title: 'Keen's cycle'
parameters: {a: 0.1}
stocks:
  K: {rate: a*K}
initial: {K: 1}
