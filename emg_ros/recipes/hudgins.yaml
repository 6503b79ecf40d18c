about: The field's baseline, Hudgins's four time-domain features and LDA.
window_ms: 200
step_ms: 50
filters: [bandpass]
features: [mav, zc, ssc, wl]
classifier: lda
adaptation: refit
