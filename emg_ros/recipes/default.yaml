about: The default.
window_ms: 200
step_ms: 50
filters: [bandpass]
features: [rms, wl]
classifier: {lda: {shrinkage: 0.02}}
decoders: [hmm, vote]
