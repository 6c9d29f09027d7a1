kbc: 1
extends: keen_bubble
title: The bubble economy with a government
doc: >
  A government buys goods, taxes wages, and sells bills to households to cover its deficit.
  When employment is low it also supports firms, which damps the cycle and makes a crisis less
  likely. Purchases and taxes alone move none of the base's ratios: consumption gives way to them.
  All the new values are illustrative.

parameters:
  s_G:   {value: 0.15, range: [0, 0.7],   unit: 1,      doc: Share of output that the government buys}
  tau:   {value: 0.25, range: [0, 1],     unit: 1,      doc: Tax rate on wages}
  s_U:   {value: 1,    range: "[0, inf)", unit: 1,      doc: Response of support to low employment}
  e_U:   {value: 0.75, range: [0, 1],     unit: 1,      doc: Employment rate below which firms are supported}
  r_B:   {value: 0.01, range: "[0, inf)", unit: 1/year, doc: Interest rate on bills}

stocks:
  B:   {rate: deficit, unit: USD, doc: Bills}
  M_f: {rate: inherited + U}
  M_h: {rate: inherited - T + r_B*B - deficit}

flows:
  G:       {is: s_G*Y,                      doc: Real government purchases}
  T:       {is: tau*W,                      doc: Taxes}
  U:       {is: "s_U*max(e_U - e, 0)*p*Y",  doc: Support to firms}
  deficit: {is: p*G + U + r_B*B - T,        doc: Government deficit}
  C:  inherited - G
  Pi: inherited + U

sectors: [households, firms, banks, government]

balance_sheet:
  Bills: {households: B, government: -B}

transactions:
  Government purchases: {                   firms.current: p*G, government: -p*G}
  Support to firms:     {                   firms.current: U,   government: -U}
  Taxes:                {households: -T,                        government: T}
  Interest on bills:    {households: r_B*B,                     government: -r_B*B}

ratios:
  b: {is: B/(p*Y), doc: Bills over output}

initial: {b: 0.6}
