about: Griffioen and Mayo-Smith's Gaussian mixture, begun from the thresholds.
window_ms: 100
step_ms: 10
filters: [highpass_if_raw]
labellers: [steady, thresholds]
features: [mav]
reductions: [best_pair]
classifier: {gmm: {start: threshold, iterations: 1000, tolerance: 0.01}}
adaptation: refit
