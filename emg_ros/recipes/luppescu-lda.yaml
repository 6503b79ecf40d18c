about: Luppescu's eight features for LDA.
window_ms: 300
step_ms: 150
filters:
  - highpass: {hz: 20, order: 5}
  - lowpass: {hz: 450, order: 3}
  - notch: {hz: 50}
  - notch: {hz: 150}
  - notch: {hz: 250}
labellers: [steady]
features: [tdpsd1, tdpsd6, rms, tdpsd4, wl, tdpsd5, tdpsd3, iav]
classifier: lda
adaptation: refit
