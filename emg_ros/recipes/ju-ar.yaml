about: Ju's likelihood under a multichannel AR model of each gesture.
window_ms: 500
step_ms: 100
filters: [bandpass: {low_hz: 20, high_hz: 500}]
labellers: [steady]
features: [samples]
classifier: {ar: {order: 4}}
adaptation: widrow_hoff
