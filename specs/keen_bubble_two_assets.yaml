kbc: 1
extends: keen_bubble
title: The bubble economy with two assets and crashes of random size
doc: >
  Property joins stocks. Their returns are correlated, and each crash takes a random share of both
  prices; both still return r_L on average. Banks follow the trend of a mix of the two, so the
  closer the correlation, the likelier a crisis. All the new values are illustrative.

parameters:
  J_plus:  {range: "[0, 0.5)", doc: Mean share of the stock price lost in a crash}
  J_Q:     {value: 0.1, range: "[0, 0.5)", unit: 1,           doc: Mean share of the property price lost in a crash}
  sigma_Q: {value: 0.1, range: "[0, inf)", unit: year^(-1/2), doc: Volatility of the property price}
  rho_SQ:  {value: 0.5, range: [-1, 1],    unit: 1,           doc: Correlation of the two returns between jumps}
  theta:   {value: 0.5, range: [0, 1],     unit: 1,           doc: Weight of property in the trend}

brownians:
  dW: {}
  dW_Q: {correlation: {dW: rho_SQ}}

jumps:
  dN_plus:
    marks:
      loss_S: uniform(0, 2*J_plus)
      loss_Q: uniform(0, 2*J_Q)

stocks:
  S: {d: inherited - (loss_S - J_plus)*S*dN_plus}
  Q:
    d: r_L*Q*dt + sigma_Q*Q*dW_Q - loss_Q*Q*dN_plus + J_Q*Q*lambda_plus*max(f, 0)*dt
    positive: true
    unit: 1
    doc: Property price index
  mu: {d: eta_mu*(drift(index) - mu)*dt + trend_gain*noise(index), doc: Trend of the two prices}

auxiliaries:
  index: {is: (1 - theta)*log(S) + theta*log(Q), doc: Logarithm of the price index that banks follow}

identities:
  return on stocks: drift(S) == r_L*S
  return on property: drift(Q) == r_L*Q

initial: {Q: 1}
