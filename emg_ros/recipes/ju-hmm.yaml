about: Ju's AR models over a stream, with his HMM of timing states.
window_ms: 50
step_ms: 25
filters: [bandpass: {low_hz: 20, high_hz: 500}]
labellers: [steady]
features: [samples]
classifier: {ar: {order: 4}}
decoders: [timing_hmm: {minimum_ms: 50}]
adaptation: widrow_hoff
