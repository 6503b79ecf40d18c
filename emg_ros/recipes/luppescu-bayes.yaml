about: Luppescu's five features for naive Bayes over histograms.
window_ms: 300
step_ms: 150
filters:
  - highpass: {hz: 20, order: 5}
  - lowpass: {hz: 450, order: 3}
  - notch: {hz: 50}
  - notch: {hz: 150}
  - notch: {hz: 250}
labellers: [steady]
features: [tdpsd6, tdpsd5, wamp: {threshold: 0.05}, tdpsd1, tdpsd3]
classifier: {histogram_bayes: {bins: 128}}
adaptation: refit
