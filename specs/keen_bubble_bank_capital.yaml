kbc: 1
extends: keen_bubble
title: The bubble economy with a capital requirement for banks
doc: >
  Banks retain profit to build capital, and may lend for speculation only while their capital is
  above a required share of their loans. A credit boom dilutes capital and so ends itself: loans
  stay lower, and a crisis is less likely. All the new values are illustrative.

parameters:
  k_target: {value: 0.1,  range: [0, 1],     unit: 1,      doc: Capital that banks aim for as a share of loans}
  k_min:    {value: 0.08, range: "(0, 1]",   unit: 1,      doc: Required capital as a share of loans}
  eta_b:    {value: 0.2,  range: "[0, inf)", unit: 1/year, doc: Speed at which banks build capital}
  eta_F:    {value: 0.5,  range: "[0, inf)", unit: 1/year, doc: Speed at which spare capital may be lent}

flows:
  Pi_b: inherited - eta_b*(k_target*L - E_b)

auxiliaries:
  f_max: {is: "eta_F*max(k/k_min - ell, 0)", doc: Limit on the speculative flow}
  f: min(inherited, f_max)

ratios:
  k: {is: E_b/(p*Y), doc: Banks' capital over output}

identities:
  banks' capital: dot(E_b) == eta_b*(k_target*L - E_b)

initial: {k: k_target*ell, M_h: null}
