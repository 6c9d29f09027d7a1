# SIM with a saturating tax, whose every text is chosen to trouble HTML, LaTeX or a spreadsheet.
title: '<script>alert(1)</script> 100% \input{nothing} & $x_1^2$ #~ Кризис 危机 ≤ é ő ą 🙂'
doc: '{{ 7*7 }} </style><img src="nothing.png"> \end{document} -- [a] "b" `c` é́ ^^M'
parameters:
  θ: {value: 0.2, range: "[0, 1)", doc: '</td> 50% of \relax', latex: '\input{nothing}'}
  спрос: {value: 20, doc: "[Spending]", latex: '\widetilde{G}^*'}
  a_1: 3/5
  a__2: {value: 2*θ, doc: '*'}
functions:
  tax_rate(x): {is: "ifelse(x < 500, θ, 0.5)", doc: '$5 & up'}
  spend(income, wealth): a_1*income + a__2*wealth
stocks:
  H: {rate: 'balance(homes&<b>)', doc: '\\ ] }'}
  clock: {rate: 1 - clock}
flows:
  Y: (спрос + a__2*H)/(1 - a_1*(1 - θ))
  T: tax_rate(0)*Y
  C: spend(Y - T, H)
  series: {is: 2*H, doc: Shares its name with a column}
sectors: [homes&<b>, фирмы, 50%_state]
balance_sheet:
  '[Money] $': {homes&<b>: H, 50%_state: -H}
transactions:
  '=1+1': {homes&<b>: -C, фирмы: C}
  '* Spending }': {50%_state: -спрос, фирмы: спрос}
  '_Wages\': {homes&<b>: Y, фирмы: -Y}
  Taxes: {homes&<b>: -T, 50%_state: T}
identities:
  '] % <i>output': Y == C + спрос
initial: {H: 0, clock: 0}
events:
  '$rich_%': H > 40
scenarios:
  '_more $': {спрос: 30}
simulation: {until: 20}
figures:
  ../путь wealth:
    doc: '100% {bold} <u>'
    trajectory: [H, series]
    right: Y
    compare: [baseline, '_more $']
  aux:
    panels:
      '$\frac{': {phase: [H, clock]}
      '@mean': {sweep: {спрос: "10:30:3"}, mean: H}
      Basin: {sweep: {спрос: "5,20", H: "0,50"}}
      Rest: {bifurcation: {спрос: "10:30"}, show: H}
