about: Ju's improved iterative scaling on the DFT.
window_ms: 500
step_ms: 100
filters: [bandpass: {low_hz: 20, high_hz: 500}]
labellers: [steady]
features: [dft]
classifier: {iterative_scaling: {iterations: 1000}}
adaptation: {refit: {rows: 40}}
