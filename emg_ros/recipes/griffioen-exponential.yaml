about: Griffioen and Mayo-Smith's naive Bayes over exponential densities.
window_ms: 100
step_ms: 10
filters: [highpass_if_raw]
labellers: [steady, thresholds: {mixture: true}]
features: [mav]
reductions: [best_pair]
classifier: exponential_bayes
adaptation: refit
