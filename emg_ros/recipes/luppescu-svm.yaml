about: Luppescu's seven features for a one-against-all SVM.
window_ms: 300
step_ms: 150
filters:
  - highpass: {hz: 20, order: 5}
  - lowpass: {hz: 450, order: 3}
  - notch: {hz: 50}
  - notch: {hz: 150}
  - notch: {hz: 250}
labellers: [steady]
features: [wl, tdpsd3, tdpsd1, tdpsd4, rms, mav, tdpsd5]
reductions: [standardise]
classifier: {svm: {scheme: one-against-all}}
adaptation: refit
