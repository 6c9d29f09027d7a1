kbc: 1
extends: keen_bubble
title: The bubble economy with loans written off in crashes
doc: >
  Each crash cancels a share of firms' loans. The loss is a transfer from banks, which rebuild
  their equity out of dividends, so the accounts hold through every jump. Banks lend as before,
  and the relief makes a crisis less likely. All the new values are illustrative.

parameters:
  chi:      {value: 0.05, range: [0, 1],     unit: 1,      doc: Share of loans written off in a crash}
  k_target: {value: 0.1,  range: [0, 1],     unit: 1,      doc: Equity that banks aim for as a share of loans}
  eta_b:    {value: 0.2,  range: "[0, inf)", unit: 1/year, doc: Speed at which banks make good their losses}

stocks:
  L: {d: inherited*dt - chi*L*dN_plus}

flows:
  Pi_b: inherited - eta_b*(k_target*L - E_b)

transactions:
  Write-offs: {firms.capital: chi*L*dN_plus, banks: -chi*L*dN_plus}

ratios:
  k: {is: E_b/(p*Y), doc: Banks' equity over output}
