kbc: 1
extends: keen_bubble
title: "From debt crises to financial crashes (and back): the paper, reproduced"
doc: >
  The model of M. R. Grasselli and A. Nguyen-Huu, with their printed equations as claims to prove,
  their twelve runs as scenarios, and their figures. The horizons and the grids, which the paper
  leaves out, are those of the authors' program.

auxiliaries:
  charges: {is: r*ell - r_M*m, latex: 'r\ell - r_M m', doc: Net financial charges}
  S_discounted: {is: S*exp(-r_L*t), latex: '\tilde S', doc: Discounted stock price}
  down: {is: "lambda_plus*max(f, 0)", latex: '\lambda^+_t', doc: Intensity of crashes}
  up: {is: "lambda_minus*max(-f, 0)", latex: '\lambda^-_t', doc: Intensity of rebounds}

identities:
  profit share: pi == 1 - omega - delta*nu + r_M*m - r*ell
  growth: g == kappa(pi)/nu - delta
  inflation: dot(p)/p == eta_p*(xi*omega - 1)
  wage share: dot(omega) == omega*(Phi(e) - alpha - (1 - gamma)*i)
  employment: dot(e) == e*(g - alpha - beta)
  deposit ratio: dot(m) == pi - (1 - zeta)*nu*g + (r - kappa_L)*ell - Delta(pi) + f - (g + i)*m
  loan ratio: dot(ell) == zeta*(kappa(pi) - delta*nu) + (r - kappa_L)*ell + f - (g + i)*ell
  net borrowing: dot(L) - dot(M_f) == p*(I - delta*K) - Pi_r
  financial balances: balance(households) + Pi_r - p*(I - delta*K) == 0
  banks' equity: dot(E_b) == 0
  log price: >
    drift(log(S))*dt + noise(log(S)) ==
    (r_L - sigma^2/2 + J_plus*down - J_minus*up)*dt + sigma*dW
    + log(1 - J_plus)*dN_plus + log(1 + J_minus)*dN_minus
  log price, compensated: >
    drift(log(S))*dt + noise(log(S)) ==
    (r_L - sigma^2/2 + (log(1 - J_plus) + J_plus)*down + (log(1 + J_minus) - J_minus)*up)*dt
    + sigma*dW + log(1 - J_plus)*(dN_plus - down*dt) + log(1 + J_minus)*(dN_minus - up*dt)
  trend: >
    drift(mu)*dt + noise(mu) ==
    eta_mu*(r_L - sigma^2/2 + (log(1 - J_plus) + J_plus)*down + (log(1 + J_minus) - J_minus)*up - mu)*dt
    + trend_gain*(sigma*dW + log(1 - J_plus)*(dN_plus - down*dt) + log(1 + J_minus)*(dN_minus - up*dt))
  discounted price: drift(S_discounted) == 0
