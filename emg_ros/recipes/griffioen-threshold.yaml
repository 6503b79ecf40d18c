about: A threshold on each of two channels, as Griffioen and Mayo-Smith began with.
window_ms: 100
step_ms: 10
filters: [highpass_if_raw]
labellers: [steady, thresholds]
features: [mav]
reductions: [best_pair]
classifier: threshold
adaptation: refit
