kbc: 1
title: Godley and Lavoie's model SIM
doc: >
  The simplest economy with government money, in continuous time. Spending, income and taxes
  determine each other at once. Households save until taxes pay for all of the government's
  spending, at Y = G/theta. No equation says that the money they hold is the money issued: that
  hidden equation follows from the accounts.
  The values are those of W. Godley and M. Lavoie, "Monetary Economics". Reading their
  period as a year, and the scenario `stimulus`, are illustrative.

parameters:
  alpha_1: {value: 0.6, range: "(0, 1)",   unit: 1,        doc: Propensity to consume out of income}
  alpha_2: {value: 0.4, range: "(0, inf)", unit: 1/year,   doc: Propensity to consume out of wealth}
  theta:   {value: 0.2, range: "(0, 1)",   unit: 1,        doc: Tax rate}
  G:       {value: 20,  range: "[0, inf)", unit: USD/year, doc: Government spending}

stocks:
  H:   {rate: YD - C, unit: USD, doc: Money that households hold}
  H_s: {rate: G - T,  unit: USD, doc: Money that the government has issued}

flows:
  Y:  {is: C + G,                  doc: Output and income}
  T:  {is: theta*Y,                doc: Taxes}
  YD: {is: Y - T,                  doc: Disposable income}
  C:  {is: alpha_1*YD + alpha_2*H, doc: Consumption}

sectors: [households, firms, government]

balance_sheet:
  Money: {households: H, government: -H_s}

transactions:
  Consumption:         {households: -C, firms: C}
  Government spending: {                firms: G,  government: -G}
  Wages:               {households: Y,  firms: -Y}
  Taxes:               {households: -T,            government: T}

initial: {H: 0, H_s: H}

scenarios:
  stimulus: {G: 25, H: 80}

simulation: {until: 60, dt: 0.1}
